using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>Reads dates as day numbers, and imputes partial ones as the mapping says.</summary>
/// <param name="partialDates">Which day of a partial date to take: first, middle or last. Empty refuses them.</param>
internal sealed class DateReader(string partialDates, DateOnly today, ImportDiagnostics diagnostics)
{
    public const string PeriodEnd = "ResearchSubject.period.end";

    /// <summary>Tomorrow is not the future, since somewhere it has already begun.</summary>
    public bool IsInFuture(DaySpan span) => span.First > today.DayNumber + 1;

    /// <summary>One day; null, with a fault, if there is none to be had.</summary>
    /// <param name="element">What messages call the date.</param>
    /// <param name="earliest">An imputed day is not put before this one, if the date allows it.</param>
    public int? Day(DataType? value, string element, InputResource resource, int earliest = 0)
    {
        if (DaySpan.Of(value) is not { } span)
            return Refuse("no date", resource, $"{element} is missing, or is not a date.");

        if (IsInFuture(span))
        {
            var advice = element is PeriodEnd ? " If it is a planned end, set ignorePeriodEnd in the mapping." : "";
            return Refuse("date in the future", resource, $"{element} is in the future.{advice}");
        }

        if (span.First == span.Last)
            return span.First;
        if (partialDates is "")
        {
            return Refuse(
                "partial date",
                resource,
                $"{element} does not name one day. "
                    + "Complete it, or set partialDates in the mapping to first, middle or last."
            );
        }

        diagnostics.Notice(
            "partial date",
            resource.Place,
            $"{element} does not name one day, and is taken as the {partialDates} day that it allows."
        );
        return Impute(span, earliest);
    }

    private int Impute(DaySpan span, int earliest)
    {
        var first = earliest <= span.Last ? Math.Max(span.First, earliest) : span.First;
        return partialDates switch
        {
            "first" => first,
            "middle" => (first + span.Last) / 2,
            "last" => span.Last,
            _ => throw new InvalidOperationException($"'{partialDates}' is no way to impute a date."),
        };
    }

    private int? Refuse(string kind, InputResource resource, string message)
    {
        diagnostics.Fault(kind, resource.Place, message);
        return null;
    }
}
