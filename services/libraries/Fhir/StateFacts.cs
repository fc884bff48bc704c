using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>Turns a patient's resources into entries and contacts, in days since enrolment.</summary>
internal sealed class StateFacts(V1.FhirMapping mapping, Dates dates, Remarks remarks)
{
    /// <summary>Within a day, an absorbing state comes after all others, and death after that.</summary>
    public const int AbsorbingOrder = int.MaxValue - 1,
        DeathOrder = int.MaxValue;

    /// <summary>The facts by source.</summary>
    public Dictionary<string, V1.TrialEvent> Of(Subject subject, int enrolled)
    {
        Dictionary<string, V1.TrialEvent> facts = [];
        foreach (
            var sent in subject
                .Clinical.Where(sent => sent.Counts)
                .Concat([subject.Patient, subject.Enrolment])
                .OfType<Sent>()
        )
        {
            var fact = sent.Resource switch
            {
                Patient patient => Death(sent, patient, enrolled),
                ResearchSubject { Period.End: not null } it when !mapping.IgnorePeriodEnd => Since(
                    enrolled,
                    it.Period.EndElement,
                    "ResearchSubject.period.end",
                    sent
                )
                    is { } time
                    ? new() { Seen = new() { Time = time } }
                    : null,
                ResearchSubject => null,
                _ => Assessment(sent, enrolled),
            };
            if (fact is not null)
                facts[RecordedFacts.Source(sent.Key)] = fact;
        }

        return facts;
    }

    private V1.TrialEvent? Death(Sent sent, Patient patient, int enrolled)
    {
        if (patient.Deceased is null or FhirBoolean { Value: not true })
            return null;
        if (mapping.DeathState is "")
            remarks.Fault("unmapped death", sent.Place, "the patient has died, and the mapping has no deathState.");
        return Since(enrolled, patient.Deceased, "Patient.deceasedDateTime", sent) is { } time
            ? new()
            {
                Entered = new()
                {
                    Time = time,
                    State = mapping.DeathState,
                    Order = DeathOrder,
                },
            }
            : null;
    }

    private int? Since(int enrolled, DataType? date, string element, Sent sent)
    {
        var time = dates.Day(date, element, sent, earliest: enrolled) - enrolled;
        if (time < 0)
            remarks.Fault("impossible history", sent.Place, $"{element} is before enrolment.");
        return time < 0 ? null : time;
    }

    private V1.TrialEvent? Assessment(Sent sent, int enrolled)
    {
        if (mapping.Rules(sent) is not [_, ..] rules)
            return null;
        var observation = sent.Resource as Observation;
        var (date, element) = observation is null
            ? (((Condition)sent.Resource!).Onset, "Condition.onset")
            : (observation.Effective, "Observation.effective");
        string[] states =
        [
            .. rules
                .Where(rule =>
                    rule.Values.Count == 0 || rule.Values.Any(value => Codes.Match(value, observation?.Value))
                )
                .Select(rule => rule.State)
                .Distinct()
                .OrderDescending(StringComparer.Ordinal),
        ];
        if (states is [])
        {
            remarks.Notice(
                "unmapped value",
                $"The value {Codes.Show(observation?.Value)} of the Observation {rules[0].Code} is not in the mapping, and does not count.",
                sent.Place
            );
            return null;
        }

        if (states is [var one, not "" and var other, ..])
            remarks.Fault(
                "two meanings",
                sent.Place,
                $"the mapping gives it both the state '{one}' and the state '{other}'."
            );
        var span = Dates.Span(date);
        var time = span?.Last < enrolled ? -1 : dates.Day(date, element, sent, earliest: enrolled) - enrolled;
        if (time < 0)
            remarks.Notice(
                "before enrolment",
                $"{sent.Resource!.TypeName}s of the code {rules[0].Code} from before enrolment give no state.",
                sent.Place
            );
        return time is not >= 0 ? null
            : states[0] is "" ? new() { Seen = new() { Time = time.Value } }
            : new()
            {
                Entered = new()
                {
                    Time = time.Value,
                    State = states[0],
                    Order = mapping.IsAbsorbing(states[0]) ? AbsorbingOrder : span!.Value.Order,
                },
            };
    }
}
