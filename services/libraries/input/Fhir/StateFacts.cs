using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>Turns a patient's resources into entries, visits and contacts, in days since enrolment.</summary>
internal sealed class StateFacts(V1.FhirMapping mapping, DateReader dates, ImportDiagnostics diagnostics)
{
    /// <summary>
    /// Values that say that an assessment could not tell the state: SNOMED CT's "patient condition undetermined",
    /// which mCODE uses, and RECIST's "not evaluable" in the NCI Thesaurus and as it is abbreviated.
    /// </summary>
    private static readonly string[] NotEvaluable = ["709137006", "C62222", "NE"];

    /// <summary>The facts by source.</summary>
    public Dictionary<string, V1.TrialEvent> Of(Subject subject, int enrolmentDay)
    {
        var resources = subject.Clinical.FindAll(resource => resource.Counts);
        if (subject.Patient is not null)
            resources.Add(subject.Patient);
        if (subject.Enrolment is not null)
            resources.Add(subject.Enrolment);

        Dictionary<string, V1.TrialEvent> facts = [];
        foreach (var resource in resources)
        {
            if (FactOf(resource, enrolmentDay) is { } fact)
                facts[RecordedFacts.Source(resource.Key)] = fact;
        }

        return facts;
    }

    private static V1.TrialEvent Contact(int time) => new() { Seen = new V1.Contact { Time = time } };

    /// <param name="state">Empty for a visit that showed no change.</param>
    private static V1.TrialEvent Visit(int time, string state)
    {
        var visit = new V1.Visit
        {
            Time = time,
            State = state,
            Unchanged = state is "",
        };
        return new V1.TrialEvent { Visited = visit };
    }

    private static V1.TrialEvent Entry(int time, string state, int order)
    {
        var entry = new V1.StateEntry
        {
            Time = time,
            State = state,
            Order = order,
        };
        return new V1.TrialEvent { Entered = entry };
    }

    private V1.TrialEvent? FactOf(InputResource resource, int enrolmentDay)
    {
        return resource.Content switch
        {
            Patient patient => Death(resource, patient, enrolmentDay),
            ResearchSubject enrolment => EndOfPeriod(resource, enrolment, enrolmentDay),
            Observation observation => Assessment(
                resource,
                observation.Effective,
                "Observation.effective",
                enrolmentDay
            ),
            Condition condition => Assessment(resource, OnsetOf(condition), "Condition.onset", enrolmentDay),
            Encounter encounter => Attendance(resource, encounter, enrolmentDay),
            Procedure => null,
            _ when resource.IsMedicationUse => null,
            _ => throw new InvalidOperationException($"{resource.Content?.TypeName} resources give no facts."),
        };
    }

    private DataType? OnsetOf(Condition condition) =>
        mapping.Cohort is null ? condition.Onset : RecordDates.StartOf(condition);

    private V1.TrialEvent? Attendance(InputResource resource, Encounter encounter, int enrolmentDay)
    {
        if (Encounters.LastDay(encounter, dates) is not { } day)
        {
            diagnostics.Notice("no date", resource.Place, "Encounters without a date in the past are no contacts.");
            return null;
        }

        return day > enrolmentDay ? Contact(day - enrolmentDay) : null;
    }

    private V1.TrialEvent? Death(InputResource resource, Patient patient, int enrolmentDay)
    {
        if (patient.Deceased is null or FhirBoolean { Value: not true })
            return null;
        if (mapping.DeathState is "")
        {
            diagnostics.Fault(
                "unmapped death",
                resource.Place,
                "the patient has died, and the mapping has no deathState."
            );
        }

        var time = DaysSince(enrolmentDay, patient.Deceased, "Patient.deceasedDateTime", resource);
        return time is null ? null : Entry(time.Value, mapping.DeathState, Timeline.DeathOrder);
    }

    private V1.TrialEvent? EndOfPeriod(InputResource resource, ResearchSubject enrolment, int enrolmentDay)
    {
        if (mapping.IgnorePeriodEnd || enrolment.Period?.End is null)
            return null;

        var time = DaysSince(enrolmentDay, enrolment.Period.EndElement, DateReader.PeriodEnd, resource);
        return time is null ? null : Contact(time.Value);
    }

    /// <summary>For a date that cannot be before enrolment. Null, with a fault, if it is, or cannot be read.</summary>
    private int? DaysSince(int enrolmentDay, DataType? date, string element, InputResource resource)
    {
        var day = dates.Day(date, element, resource, earliest: enrolmentDay);
        if (day < enrolmentDay)
        {
            diagnostics.Fault("impossible history", resource.Place, $"{element} is before enrolment.");
            return null;
        }

        return day - enrolmentDay;
    }

    /// <summary>The entry, visit or contact that an Observation or a Condition gives, if any.</summary>
    private V1.TrialEvent? Assessment(InputResource resource, DataType? date, string element, int enrolmentDay)
    {
        var rules = mapping.Rules(resource);
        if (rules.Length == 0)
            return null;
        if (StateOf(resource, rules) is not { } state)
            return null;

        // A partial date that lies wholly before enrolment need not be imputed.
        var span = DaySpan.Of(date);
        var isSurelyEarlier = span?.Last < enrolmentDay;
        var day = isSurelyEarlier ? span?.Last : dates.Day(date, element, resource, earliest: enrolmentDay);
        if (day is null)
            return null;
        if (day < enrolmentDay)
        {
            diagnostics.Notice(
                "before enrolment",
                resource.Place,
                $"{resource.Content!.TypeName}s of the code {rules[0].Code} from before enrolment give no state."
            );
            return null;
        }

        var time = day.Value - enrolmentDay;
        var isVisit = time > 0 && mapping.IsVisit(resource);
        if (state is "")
            return isVisit && IsEvaluable(resource, rules) ? Visit(time, state) : Contact(time);

        // An entry into a state that is seen at visits is a visit already, and one into any other state is not.
        var isAbsorbing = mapping.IsAbsorbing(state);
        if (isVisit && !isAbsorbing && !mapping.SeenAtVisits.Contains(state))
            return Visit(time, state);
        return Entry(time, state, isAbsorbing ? Timeline.AbsorbingOrder : span!.Value.Order);
    }

    private static bool IsEvaluable(InputResource resource, V1.FhirStateRule[] rules)
    {
        var value = ((Observation)resource.Content!).Value;
        if (value is null || NotEvaluable.Any(code => Codes.Match(code, value)))
            return false;
        return !rules.Any(rule => rule.NotEvaluable && rule.Matches(value));
    }

    /// <summary>
    /// The state that the rules give to a resource's value. It is empty if they make the resource only a contact, and
    /// null if none of them has the value.
    /// </summary>
    private string? StateOf(InputResource resource, V1.FhirStateRule[] rules)
    {
        var value = (resource.Content as Observation)?.Value;
        var matching = rules.Where(rule => rule.Matches(value));

        // The empty name sorts last, so that a state takes precedence over a mere contact.
        var states = matching.Select(rule => rule.State).Distinct().OrderDescending(StringComparer.Ordinal).ToArray();
        if (states.Length == 0)
        {
            diagnostics.Notice(
                "unmapped value",
                resource.Place,
                $"The value {Codes.Show(value)} of the Observation {rules[0].Code} is not in the mapping, "
                    + "and does not count."
            );
            return null;
        }

        if (states.Length > 1 && states[1] is not "")
        {
            diagnostics.Fault(
                "two meanings",
                resource.Place,
                $"the mapping gives it both the state '{states[0]}' and the state '{states[1]}'."
            );
        }

        return states[0];
    }
}
