using Hl7.Fhir.Model;
using Sojourn.Text;

namespace Sojourn.Fhir;

/// <summary>A patient's value in a baseline column.</summary>
/// <param name="Text">Null if it is missing.</param>
/// <param name="Evidence">The Observations or Conditions that it rests on.</param>
internal sealed record BaselineValue(string? Text, InputResource[] Evidence);

/// <summary>Finds what was known about a patient on the day of enrolment.</summary>
internal sealed class BaselineValues(DateReader dates, ImportDiagnostics diagnostics)
{
    /// <param name="zero">In a cohort, the moment before which a value must have been known.</param>
    public BaselineValue Of(V1.FhirBaselineColumn column, Subject subject, int enrolmentDay, TimeZero? zero)
    {
        if (column.Patient is not "")
            return new BaselineValue(PatientField(column.Patient, subject.Patient, enrolmentDay), []);

        var candidates = subject.Clinical.Where(resource => resource.Counts && column.IsFrom(resource));
        if (zero is not null)
            candidates = candidates.Where(resource => zero.WhenKnown(resource, dates) == Timing.Before);
        if (column.Condition is "")
            return LatestObservation(column, candidates, enrolmentDay);

        var present = candidates.Where(condition => IsPresent(condition, enrolmentDay)).ToArray();
        return new BaselineValue(present.Length == 0 ? "0" : "1", present);
    }

    /// <summary>In completed years; null without a date of birth.</summary>
    public int? Age(InputResource resource, int enrolmentDay)
    {
        var patient = (Patient)resource.Content!;
        if (patient.BirthDate is null)
            return null;
        if (dates.Day(patient.BirthDateElement, "Patient.birthDate", resource) is not { } birthDay)
            return null;
        if (birthDay > enrolmentDay)
            diagnostics.Fault("impossible history", resource.Place, "the patient is born after enrolment.");
        return CompletedYears(DateOnly.FromDayNumber(birthDay), DateOnly.FromDayNumber(enrolmentDay));
    }

    private static string? Gender(Patient patient) =>
        patient.Gender is null or AdministrativeGender.Unknown ? null : $"{patient.Gender}".ToLowerInvariant();

    private static int CompletedYears(DateOnly birth, DateOnly day)
    {
        var isBeforeBirthday = day.Month < birth.Month || (day.Month == birth.Month && day.Day < birth.Day);
        return day.Year - birth.Year - (isBeforeBirthday ? 1 : 0);
    }

    private string? PatientField(string field, InputResource? resource, int enrolmentDay)
    {
        if (resource is null)
            return null;
        if (field is "gender")
            return Gender((Patient)resource.Content!);
        return Age(resource, enrolmentDay) is { } age ? $"{age}" : null;
    }

    /// <summary>Whether a Condition had begun by the day of enrolment, and had not abated before it.</summary>
    private bool IsPresent(InputResource resource, int enrolmentDay)
    {
        var condition = (Condition)resource.Content!;

        // Without a date of onset, a condition had at least begun when it was recorded.
        var wasRecorded =
            DaySpan.Of(condition.Onset) is null && DaySpan.Of(condition.RecordedDateElement)?.Last <= enrolmentDay;
        var hadBegun = wasRecorded || IsOnOrBefore(enrolmentDay, condition.Onset, "Condition.onset", resource);
        if (!hadBegun)
            return false;
        if (condition.Abatement is null)
            return true;
        return !IsOnOrBefore(enrolmentDay - 1, condition.Abatement, "Condition.abatement", resource);
    }

    /// <summary>A partial date is imputed only if it could be on either side of the day.</summary>
    private bool IsOnOrBefore(int day, DataType? date, string element, InputResource resource)
    {
        var span = DaySpan.Of(date);
        if (span?.Last <= day)
            return true;
        if (span?.First > day)
            return false;
        return dates.Day(date, element, resource) <= day;
    }

    private BaselineValue LatestObservation(
        V1.FhirBaselineColumn column,
        IEnumerable<InputResource> candidates,
        int enrolmentDay
    )
    {
        var known = KnownAtEnrolment(column, candidates, enrolmentDay);
        if (known.Count == 0)
            return new BaselineValue(null, []);

        // An Observation without a time of day may be the last of its day, so it has to agree too.
        var (lastDay, lastOrder) = known.Max(each => (each.Day, each.Order));
        var latest = known
            .Where(each => each.Day == lastDay && (each.Order == lastOrder || each.Order == DaySpan.NoTimeOfDay))
            .Select(each => each.Resource)
            .ToArray();
        var values = latest.Select(resource => ValueOf(column, resource)).Distinct().ToArray();
        if (values.Length > 1)
        {
            diagnostics.Fault(
                "two baseline values",
                latest[0].Place,
                $"it and {latest[1].Place} give '{column.Column}' different values, and their order is not given."
            );
        }

        return new BaselineValue(values[0], latest);
    }

    private List<DatedObservation> KnownAtEnrolment(
        V1.FhirBaselineColumn column,
        IEnumerable<InputResource> candidates,
        int enrolmentDay
    )
    {
        List<DatedObservation> known = [];
        foreach (var resource in candidates)
        {
            if (resource.Content is not Observation { Value: not null } observation)
            {
                diagnostics.Notice(
                    "no value",
                    resource.Place,
                    $"Observations for '{column.Column}' without a value do not count."
                );
                continue;
            }

            // A partial date that lies wholly after enrolment need not be imputed.
            var span = DaySpan.Of(observation.Effective);
            var isSurelyLater = span?.First > enrolmentDay;
            var day = isSurelyLater ? null : dates.Day(observation.Effective, "Observation.effective", resource);
            if (day is null || day > enrolmentDay)
            {
                diagnostics.Notice(
                    "after enrolment",
                    resource.Place,
                    $"Observations for '{column.Column}' after the day of enrolment are not baseline values."
                );
                continue;
            }

            known.Add(new DatedObservation(resource, day.Value, span!.Value.Order));
        }

        return known;
    }

    private string? ValueOf(V1.FhirBaselineColumn column, InputResource resource)
    {
        var value = ((Observation)resource.Content!).Value;
        if (value is Quantity quantity)
            return QuantityOf(column, quantity, resource);

        var labels = column
            .Values.Where(labelByCode => Codes.Match(labelByCode.Key, value))
            .Select(labelByCode => labelByCode.Value.Trim())
            .Distinct()
            .ToArray();
        if (labels is [var label])
            return label is "" ? null : label;

        return value switch
        {
            Integer { Value: { } number } => $"{number}",
            FhirBoolean { Value: { } flag } => flag ? "1" : "0",
            CodeableConcept { Coding: [{ Code: { } code }] } when column.Values.Count == 0 => code.Trim(),
            _ => LeaveMissing(column, value, resource),
        };
    }

    private string? QuantityOf(V1.FhirBaselineColumn column, Quantity quantity, InputResource resource)
    {
        if (quantity.Comparator is not null)
        {
            diagnostics.Fault(
                "inexact value",
                resource.Place,
                $"the value of '{column.Column}' is a bound, such as < 5, and not a number."
            );
            return null;
        }

        var unit = quantity.Code ?? quantity.Unit ?? "";
        if (unit != column.Unit && quantity.Unit != column.Unit)
        {
            diagnostics.Fault(
                "other unit",
                resource.Place,
                $"'{column.Column}' is in '{unit}', but its unit in the mapping is '{column.Unit}'."
            );
            return null;
        }

        if (quantity.Value is not { } number)
            return LeaveMissing(column, quantity, resource);

        // Parsing the digits gives the double that a CSV file would give. Adding 0 turns −0 into 0.
        return NumberText.Exact(double.Parse($"{number}") + 0.0);
    }

    private string? LeaveMissing(V1.FhirBaselineColumn column, DataType? value, InputResource resource)
    {
        diagnostics.Notice(
            "unmapped value",
            resource.Place,
            $"The value {Codes.Show(value)} has no one meaning among the values of '{column.Column}', "
                + "which is left missing."
        );
        return null;
    }

    private readonly record struct DatedObservation(InputResource Resource, int Day, int Order);
}
