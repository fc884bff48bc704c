using System.Globalization;
using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>The calendar days, as day numbers, that a FHIR date may stand for. Days are taken as written, in the writer's time zone.</summary>
/// <param name="Order">Rises with the moment within a day; 0 without a time of day.</param>
internal readonly record struct DaySpan(int First, int Last, int Order);

/// <summary>Reads dates, and settles partial ones as the mapping says.</summary>
internal sealed class Dates(string partialDates, DateOnly today, Remarks remarks)
{
    private const int SecondsInDay = 86_400;

    public static DaySpan? Span(DataType? value) =>
        value switch
        {
            Period period => (Span(period.StartElement), Span(period.EndElement)) switch
            {
                ({ } start, { } end) => end.Last < start.First ? null : start with { Last = end.Last },
                (var start, _) => start,
            },
            FhirDateTime or Date or Instant => Parse(((PrimitiveType)value).JsonValue as string ?? ""),
            _ => null,
        };

    /// <summary>One day; null, with a fault, if there is none to be had.</summary>
    /// <param name="earliest">An imputed day is not put before this one, if the date allows it.</param>
    public int? Day(DataType? value, string element, Sent sent, int earliest = 0)
    {
        if (Span(value) is not var (first, last, _))
            return Refuse("no date", sent, $"{element} is missing, or is not a date.");

        // Somewhere it is already tomorrow.
        if (first > today.DayNumber + 1)
            return Refuse(
                "date in the future",
                sent,
                $"{element} is in the future.{(element is "ResearchSubject.period.end" ? " If it is a planned end, set ignorePeriodEnd in the mapping." : "")}"
            );
        if (first == last)
            return first;
        if (partialDates is "")
            return Refuse(
                "partial date",
                sent,
                $"{element} does not name one day. Complete it, or set partialDates in the mapping to first, middle or last."
            );
        remarks.Notice(
            "partial date",
            $"{element} does not name one day, and is taken as the {partialDates} day that it allows.",
            sent.Place
        );
        first = earliest <= last ? Math.Max(first, earliest) : first;
        return partialDates switch
        {
            "first" => first,
            "last" => last,
            _ => (first + last) / 2,
        };
    }

    private static DaySpan? Parse(string text)
    {
        var whole = text.Length switch
        {
            4 => $"{text}-01-01",
            7 => $"{text}-01",
            _ => text[..Math.Min(text.Length, 10)],
        };
        if (!DateOnly.TryParseExact(whole, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out var day))
            return null;
        if (text.Length <= 10)
            return new(
                day.DayNumber,
                (
                    text.Length switch
                    {
                        4 => new(day.Year, 12, 31),
                        7 => new(day.Year, day.Month, DateTime.DaysInMonth(day.Year, day.Month)),
                        _ => day,
                    }
                ).DayNumber,
                0
            );

        // The added day keeps the order above 0 in every time zone.
        return DateTimeOffset.TryParse(
            text,
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out var moment
        )
            ? new(
                day.DayNumber,
                day.DayNumber,
                SecondsInDay + (int)(moment.UtcDateTime - day.ToDateTime(default)).TotalSeconds
            )
            : null;
    }

    private int? Refuse(string kind, Sent sent, string message)
    {
        remarks.Fault(kind, sent.Place, message);
        return null;
    }
}
