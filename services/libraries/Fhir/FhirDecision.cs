using Sojourn.Estimation;
using Sojourn.Ledger;
using static Sojourn.Fhir.RecordedFacts;

namespace Sojourn.Fhir;

/// <summary>The events that bring a trial's log up to date with some FHIR resources.</summary>
public sealed class FhirDecision
{
    private const int MostListed = 1000;

    /// <param name="request">Its mapping, its reason, and whether the input is complete.</param>
    /// <param name="log">The trial's events so far, in log order.</param>
    /// <exception cref="InputException">The input has faults, or changes the record without a reason.</exception>
    public FhirDecision(
        FhirInput input,
        V1.ImportFhirRequest request,
        IReadOnlyList<V1.RecordedEvent> log,
        DateOnly today
    )
    {
        var mapping = request.Mapping
            ?? throw new InputException("The request needs a mapping, which says which codes mean which state.");
        var (definition, reason, remarks, recorded) = (
            mapping.Definition(),
            request.Reason.Trim(),
            new Remarks(),
            new RecordedFacts(log.Select(each => each.Event))
        );
        if (EventChecks.ReasonFault(reason) is { } fault)
            throw new InputException(fault);
        if (input.Resources is [])
            throw new InputException("The input has no ResearchSubject, Patient, Observation or Condition.");
        if (!definition.Equals(recorded.Definition))
        {
            if (recorded.Definition is not null && (!request.Complete || reason is ""))
                throw new InputException(
                    "The mapping's states or columns are not those that the trial has. To change them, import the complete trial (--complete) with a reason (--reason)."
                );
            Events.Add(
                new()
                {
                    EventId = recorded.NextId("definition"),
                    Defined = definition,
                    Reason = recorded.Definition is null ? "" : reason,
                }
            );
        }

        input.Notices.ForEach(notice => remarks.Notice(notice.Kind, notice.Message, notice.Place));
        var resources = Versions.Newest(input.Resources, remarks);
        var subjects = new Subjects(input, mapping, recorded, request.Complete, remarks).Find(resources);
        var sent = resources
            .Where(each => each.Key is not null)
            .SelectMany(each => new[] { (Source(each.Key), each), (BaselineSource(each), each) })
            .ToDictionary();
        var reading = new Reading(mapping, sent, request.Complete, new(mapping.PartialDates, today, remarks), remarks);
        var mentioned = request.Complete
            ? recorded.ByPatient.Select(patient => patient.Key)
            : sent.Keys.SelectMany(source => recorded.BySource[source]).Select(fact => fact.PatientId);
        string[] ids = [.. subjects.Keys.Union(mentioned).Order(StringComparer.Ordinal)];
        var isAboutNobody =
            request.Complete || log.Count == 0
                ? subjects.Count == 0
                : ids is [] && !resources.Exists(each => each.IsWithdrawn);
        if (isAboutNobody && !remarks.HasFaults)
            throw new InputException(
                $"Nothing in the input is about an enrolled patient, so nothing was stored.{string.Concat(remarks.Notices.Take(5).Select(notice => $"\n  {notice.Message}"))}"
            );

        var corrections = new Corrections(reading, recorded, reason);
        foreach (var id in ids)
            Update(id, subjects.GetValueOrDefault(id), reading, recorded, corrections);
        remarks.ThrowIfFaults();

        // New patients are enrolled last. Until then each is a finding, so a stream that breaks off cannot pass for a short follow-up.
        Events.AddRange(corrections.Events.OrderBy(fact => fact is { Enrolled: not null, Replaces: "" }));
        Check(definition, log, remarks);
        Report = new()
        {
            Patients = ids.Length,
            Events = Events.Count,
            Corrections = { corrections.InWords.Take(MostListed) },
            Notices = { remarks.Notices.Take(MostListed) },
        };
    }

    /// <summary>In the order in which to record them.</summary>
    public List<V1.TrialEvent> Events { get; } = [];

    /// <summary>Still without its position.</summary>
    public V1.ImportFhirResponse Report { get; }

    private static void Update(
        string id,
        Subject? subject,
        Reading reading,
        RecordedFacts recorded,
        Corrections corrections
    )
    {
        if (
            !reading.IsComplete
            && subject is not null
            && recorded.BySource[EnrolmentSource(subject.PatientKey)].FirstOrDefault(fact => fact.PatientId != id)
                is { } other
        )
        {
            reading.Remarks.Fault(
                "recorded otherwise",
                $"patient {id}",
                $"this Patient is recorded as patient {other.PatientId}. To change an id, import the complete trial with a reason."
            );
            return;
        }

        var standing = recorded
            .ByPatient[id]
            .GroupBy(SourceOf)
            .ToDictionary(source => source.Key, source => source.Last());
        var update = new PatientUpdate(reading, id, subject, standing);
        if (update.Find())
            corrections.Add(id, subject, standing, update);
    }

    /// <summary>Puts the events to the log's own tests, so that it will refuse none and leave no patient out.</summary>
    private void Check(V1.TrialDefinition definition, IReadOnlyList<V1.RecordedEvent> log, Remarks remarks)
    {
        using var replay = new TrialReplay();
        foreach (var recorded in log.Concat(Events.Select(fact => new V1.RecordedEvent { Event = fact })))
            replay.Apply(recorded);
        foreach (var fact in Events)
        {
            if (EventChecks.Fault(fact, definition) is { } fault)
                remarks.Fault("invalid value", $"patient {fact.PatientId}", fault);
        }

        var changed = Events.Select(fact => fact.PatientId).ToHashSet();
        foreach (var finding in replay.Findings().Where(finding => changed.Contains(finding.PatientId)))
            remarks.Fault("impossible history", $"patient {finding.PatientId}", $"{finding.Cause}.");
        remarks.ThrowIfFaults();
    }
}
