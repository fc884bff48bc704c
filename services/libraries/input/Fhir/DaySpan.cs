using System.Globalization;
using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>
/// The calendar days, as day numbers, that a FHIR date may stand for: "2021-03" is any day of that March.
/// Days are taken as written, in the writer's time zone.
/// </summary>
/// <param name="Order">Rises with the moment within a day; <see cref="NoTimeOfDay"/> without one.</param>
internal readonly record struct DaySpan(int First, int Last, int Order)
{
    public const int NoTimeOfDay = 0;

    private const int SecondsInDay = 86_400;

    // The lengths of "2021", "2021-03" and "2021-03-04".
    private const int YearLength = 4;
    private const int MonthLength = 7;
    private const int DateLength = 10;

    /// <summary>Null if the value is missing, or is neither a date nor a period.</summary>
    public static DaySpan? Of(DataType? value) =>
        value switch
        {
            Period period => OfPeriod(period),
            FhirDateTime or Date or Instant => Parse(((PrimitiveType)value).JsonValue as string ?? ""),
            _ => null,
        };

    /// <summary>A period without an end stands for its start.</summary>
    private static DaySpan? OfPeriod(Period period)
    {
        if (Of(period.StartElement) is not { } start)
            return null;
        if (Of(period.EndElement) is not { } end)
            return start;
        return end.Last < start.First ? null : start with { Last = end.Last };
    }

    private static DaySpan? Parse(string text)
    {
        var invariant = CultureInfo.InvariantCulture;
        var firstDate = text.Length switch
        {
            YearLength => $"{text}-01-01",
            MonthLength => $"{text}-01",
            _ => text[..Math.Min(text.Length, DateLength)],
        };
        if (!DateOnly.TryParseExact(firstDate, "O", invariant, DateTimeStyles.None, out var first))
            return null;

        if (text.Length <= DateLength)
        {
            var last = text.Length switch
            {
                YearLength => new DateOnly(first.Year, 12, 31),
                MonthLength => new DateOnly(first.Year, first.Month, DateTime.DaysInMonth(first.Year, first.Month)),
                _ => first,
            };
            return new DaySpan(first.DayNumber, last.DayNumber, NoTimeOfDay);
        }

        if (!DateTimeOffset.TryParse(text, invariant, DateTimeStyles.AssumeUniversal, out var moment))
            return null;

        // The added day keeps the order above 0 in every time zone.
        var sinceUtcMidnight = moment.UtcDateTime - first.ToDateTime(TimeOnly.MinValue);
        return new DaySpan(first.DayNumber, first.DayNumber, SecondsInDay + (int)sinceUtcMidnight.TotalSeconds);
    }
}
