using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>When the things in a routine record began.</summary>
internal static class RecordDates
{
    /// <summary>
    /// A period stands for its start. A Condition or a MedicationStatement without a date had at least begun when it
    /// was written down.
    /// </summary>
    public static DataType? StartOf(DomainResource? content) =>
        content switch
        {
            Observation observation => observation.Effective,
            Condition condition => Start(condition.Onset) ?? condition.RecordedDateElement,
            Procedure procedure => Start(procedure.Performed),
            MedicationRequest request => request.AuthoredOnElement,
            MedicationDispense dispense => dispense.WhenHandedOverElement,
            MedicationAdministration administration => Start(administration.Effective),
            MedicationStatement statement => Start(statement.Effective) ?? statement.DateAssertedElement,
            _ => throw new InvalidOperationException($"{content?.TypeName} resources have no start."),
        };

    /// <summary>What messages call that date.</summary>
    public static string NameOf(InputResource resource) => $"The date of the {resource.Content!.TypeName}";

    /// <summary>
    /// Whether a treatment was only reported afterwards. Follow-up cannot begin with it, because the patient had to
    /// live until the report.
    /// </summary>
    public static bool IsReportedLater(InputResource treatment)
    {
        if (treatment.Content is MedicationRequest request)
            return request.Reported is FhirBoolean { Value: true } or ResourceReference;
        if (treatment.Content is not MedicationStatement statement)
            return false;

        var start = DaySpan.Of(Start(statement.Effective));
        return start is null || DaySpan.Of(statement.DateAssertedElement)?.First > start.Value.Last;
    }

    /// <summary>Null for an age or a text, which is no date.</summary>
    private static DataType? Start(DataType? value)
    {
        var start = value is Period period ? period.StartElement : value;
        return DaySpan.Of(start) is null ? null : start;
    }
}
