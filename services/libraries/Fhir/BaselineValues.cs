using Hl7.Fhir.Model;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Fhir;

/// <summary>Finds what was known about a patient on the day of enrolment.</summary>
internal sealed class BaselineValues(Dates dates, Remarks remarks)
{
    /// <summary>A column's value, null if it is missing, and the Observations or Conditions that it rests on.</summary>
    public (string? Value, Sent[] Sources) Of(V1.FhirBaselineColumn column, Subject subject, int enrolled)
    {
        var candidates = subject.Clinical.Where(sent => sent.Counts && column.IsFrom(sent));
        if (column.Patient is not "")
            return (subject.Patient is null ? null : OfPatient(column.Patient, subject.Patient, enrolled), []);
        if (column.Condition is "")
            return Latest(column, candidates, enrolled);
        Sent[] present = [.. candidates.Where(sent => IsPresent(sent, enrolled))];
        return (present is [] ? "0" : "1", present);
    }

    private string? OfPatient(string field, Sent sent, int enrolled)
    {
        var patient = (Patient)sent.Resource!;
        if (field is "gender")
            return patient.Gender is null or AdministrativeGender.Unknown
                ? null
                : $"{patient.Gender}".ToLowerInvariant();
        if (patient.BirthDate is null || dates.Day(patient.BirthDateElement, "Patient.birthDate", sent) is not { } born)
            return null;
        if (born > enrolled)
            remarks.Fault("impossible history", sent.Place, "the patient is born after enrolment.");
        var (birth, start) = (DateOnly.FromDayNumber(born), DateOnly.FromDayNumber(enrolled));
        return $"{start.Year - birth.Year - ((start.Month, start.Day).CompareTo((birth.Month, birth.Day)) < 0 ? 1 : 0)}";
    }

    private bool IsPresent(Sent sent, int enrolled)
    {
        var condition = (Condition)sent.Resource!;

        // A partial date matters only if it could be on either side of enrolment.
        bool IsBy(int day, DataType? date, string element) =>
            Dates.Span(date) is { } span && (span.Last <= day || span.First > day)
                ? span.Last <= day
                : dates.Day(date, element, sent) <= day;
        var wasRecorded =
            Dates.Span(condition.Onset) is null && Dates.Span(condition.RecordedDateElement)?.Last <= enrolled;
        return (wasRecorded || IsBy(enrolled, condition.Onset, "Condition.onset"))
            && (condition.Abatement is null || !IsBy(enrolled - 1, condition.Abatement, "Condition.abatement"));
    }

    private (string?, Sent[]) Latest(V1.FhirBaselineColumn column, IEnumerable<Sent> candidates, int enrolled)
    {
        List<(Sent Sent, int Day, int Order)> known = [];
        foreach (var sent in candidates)
        {
            if (sent.Resource is not Observation { Value: not null } observation)
                remarks.Notice(
                    "no value",
                    $"Observations for '{column.Column}' without a value do not count.",
                    sent.Place
                );
            else if (
                Dates.Span(observation.Effective) is var span
                && !(span?.First > enrolled)
                && dates.Day(observation.Effective, "Observation.effective", sent) is { } day
                && day <= enrolled
            )
                known.Add((sent, day, span!.Value.Order));
            else
                remarks.Notice(
                    "after enrolment",
                    $"Observations for '{column.Column}' after the day of enrolment are not baseline values.",
                    sent.Place
                );
        }

        if (known is [])
            return (null, []);
        var (lastDay, lastOrder) = known.Max(each => (each.Day, each.Order));
        Sent[] latest =
        [
            .. known
                .Where(each => each.Day == lastDay && (each.Order == lastOrder || each.Order == 0))
                .Select(each => each.Sent),
        ];
        string?[] values = [.. latest.Select(sent => ValueOf(column, sent)).Distinct()];
        if (values.Length > 1)
            remarks.Fault(
                "two baseline values",
                latest[0].Place,
                $"it and {latest[1].Place} give '{column.Column}' different values, and their order is not given."
            );
        return (values[0], latest);
    }

    private string? ValueOf(V1.FhirBaselineColumn column, Sent sent)
    {
        var value = ((Observation)sent.Resource!).Value;
        switch (value)
        {
            case Quantity { Comparator: not null }:
                remarks.Fault(
                    "inexact value",
                    sent.Place,
                    $"the value of '{column.Column}' is a bound, such as < 5, and not a number."
                );
                return null;
            case Quantity quantity
                when (quantity.Code ?? quantity.Unit ?? "") != column.Unit && quantity.Unit != column.Unit:
                remarks.Fault(
                    "other unit",
                    sent.Place,
                    $"'{column.Column}' is in '{quantity.Code ?? quantity.Unit}', but its unit in the mapping is '{column.Unit}'."
                );
                return null;
            case Quantity { Value: { } number }:
                return NumberText.Exact(double.Parse($"{number}") + 0.0);
            case not null
                when column
                    .Values.Where(label => Codes.Match(label.Key, value))
                    .Select(label => label.Value.Trim())
                    .Distinct()
                    .ToArray()
                    is [var label]:
                return label is "" ? null : label;
            case Integer { Value: { } number }:
                return $"{number}";
            case FhirBoolean { Value: { } flag }:
                return flag ? "1" : "0";
            case CodeableConcept { Coding: [{ Code: { } code }] } when column.Values.Count == 0:
                return code.Trim();
            default:
                remarks.Notice(
                    "unmapped value",
                    $"The value {Codes.Show(value)} has no one meaning among the values of '{column.Column}', which is left missing.",
                    sent.Place
                );
                return null;
        }
    }
}
