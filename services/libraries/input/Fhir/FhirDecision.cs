using Sojourn.Estimation;
using Sojourn.Ledger;
using static Sojourn.Fhir.RecordedFacts;

namespace Sojourn.Fhir;

/// <summary>The events that bring a trial's log up to date with some FHIR resources.</summary>
public sealed class FhirDecision
{
    /// <summary>The most corrections, and the most notices, in a report, which has to fit in one message.</summary>
    private const int MostListed = 1000;

    /// <summary>How many notices are quoted to explain why an input is about nobody.</summary>
    private const int NoticesQuoted = 5;

    private readonly ImportDiagnostics diagnostics = new();
    private readonly RecordedFacts recorded;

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
        var mapping = request.Mapping;
        if (mapping is null)
            throw new InputException("The request needs a mapping, which says which codes mean which state.");
        var definition = mapping.Definition();
        var reason = request.Reason.Trim();
        if (EventChecks.ReasonFault(reason) is { } fault)
            throw new InputException(fault);
        if (input.Resources.Count == 0)
        {
            var types = mapping.Cohort is null ? "ResearchSubject, Patient" : "Patient, Encounter, treatment";
            throw new InputException($"The input has no {types}, Observation or Condition.");
        }

        recorded = new RecordedFacts(log.Select(each => each.Event));

        // A mapping has no later columns, so those that another sender has defined stay.
        definition.LaterColumns.AddRange(recorded.Definition?.LaterColumns ?? []);
        if (!definition.Equals(recorded.Definition))
            Define(definition, request.Complete, reason);

        foreach (var notice in input.Diagnostics.Notices)
            diagnostics.Notice(notice.Kind, notice.FirstAt, notice.Message, notice.Count);
        foreach (var (kind, place, message) in input.Export.Shortfalls())
            diagnostics.Notice(kind, place, message);

        var newest = ResourceVersions.Newest(input.Resources, diagnostics);
        var resources = new MedicationCodes(input, newest, diagnostics).Resolved();
        var dates = new DateReader(mapping.PartialDates, today, diagnostics);
        var context = new ImportContext(mapping, BySource(resources), request.Complete, dates, diagnostics);
        var cohort = mapping.Cohort is null ? null : new CohortFinder(input, context, recorded);
        var subjects = cohort?.Find(resources)
            ?? new SubjectFinder(input, mapping, recorded, request.Complete, diagnostics).Find(resources);
        var attrition = cohort?.Attrition() ?? [];
        var patientIds = subjects
            .Keys.Union(RecordedPatientsConcerned(context))
            .Order(StringComparer.Ordinal)
            .ToArray();

        // An update may consist of withdrawals of what was never recorded, but a whole trial must have patients.
        var isWholeTrial = request.Complete || log.Count == 0;
        var isAboutNobody = isWholeTrial
            ? subjects.Count == 0
            : patientIds.Length == 0 && cohort is null && !resources.Exists(resource => resource.IsWithdrawn);
        if (isAboutNobody && !diagnostics.HasFaults)
            throw AboutNobody(attrition);

        var corrections = new Corrections(context, recorded, reason);
        foreach (var patientId in patientIds)
            Update(patientId, subjects.GetValueOrDefault(patientId), context, corrections);
        diagnostics.ThrowIfFaults();

        // New patients are enrolled last. Until then each is a finding, so a stream that breaks off cannot pass for a
        // short follow-up.
        Events.AddRange(corrections.Events.Where(fact => !EnrolsNewPatient(fact)));
        Events.AddRange(corrections.Events.Where(EnrolsNewPatient));
        CheckAgainstLog(definition, log);
        Report = new V1.ImportFhirResponse
        {
            Patients = patientIds.Length,
            Events = Events.Count,
            Corrections = { corrections.InWords.Take(MostListed) },
            Attrition = { attrition },
            Notices = { diagnostics.Notices.Take(MostListed) },
        };
    }

    /// <summary>In the order in which to record them.</summary>
    public List<V1.TrialEvent> Events { get; } = [];

    /// <summary>Still without its position.</summary>
    public V1.ImportFhirResponse Report { get; }

    private static bool EnrolsNewPatient(V1.TrialEvent fact) => fact is { Enrolled: not null, Replaces: "" };

    /// <summary>A resource can give two facts: its own, and the mark that a baseline value rests on it.</summary>
    private static Dictionary<string, InputResource> BySource(List<InputResource> resources)
    {
        Dictionary<string, InputResource> bySource = [];
        foreach (var resource in resources.Where(resource => resource.Key is not null))
        {
            bySource.Add(Source(resource.Key), resource);
            bySource.Add(BaselineSource(resource), resource);
        }

        return bySource;
    }

    private void Define(V1.TrialDefinition definition, bool isComplete, string reason)
    {
        var isChange = recorded.Definition is not null;
        if (isChange && (!isComplete || reason is ""))
        {
            throw new InputException(
                "The mapping's states or columns are not those that the trial has, or other states are seen at visits, "
                    + "or only one of the two is a cohort. "
                    + "To change them, import the complete trial (--complete) with a reason (--reason)."
            );
        }

        Events.Add(
            new V1.TrialEvent
            {
                EventId = recorded.NextId("definition"),
                Defined = definition,
                Reason = isChange ? reason : "",
            }
        );
    }

    /// <summary>A complete input concerns everyone, and any other those with a fact from its resources.</summary>
    private IEnumerable<string> RecordedPatientsConcerned(ImportContext context)
    {
        if (context.IsComplete)
            return recorded.ByPatient.Select(patient => patient.Key);

        var facts = context.ResourcesBySource.Keys.SelectMany(source => recorded.BySource[source]);
        return facts.Select(fact => fact.PatientId);
    }

    private InputException AboutNobody(V1.FhirAttritionStep[] attrition)
    {
        var quoted = diagnostics.Notices.Take(NoticesQuoted).Select(notice => $"\n  {notice.Message}");
        if (attrition.Length > 0)
        {
            var table = string.Join('\n', AttritionTable.Lines(attrition));
            return new InputException(
                $"Nobody enters the cohort, so nothing was stored.\n{table}{string.Concat(quoted)}"
            );
        }

        return new InputException(
            $"Nothing in the input is about an enrolled patient, so nothing was stored.{string.Concat(quoted)}"
        );
    }

    private void Update(string patientId, Subject? subject, ImportContext context, Corrections corrections)
    {
        if (!context.IsComplete && subject is not null)
        {
            var enrolments = recorded.BySource[EnrolmentSource(subject.PatientKey)];
            var underOtherId = enrolments.FirstOrDefault(fact => fact.PatientId != patientId);
            if (underOtherId is not null)
            {
                diagnostics.Fault(
                    "recorded otherwise",
                    $"patient {patientId}",
                    $"this Patient is recorded as patient {underOtherId.PatientId}. "
                        + "To change an id, import the complete trial with a reason."
                );
                return;
            }
        }

        var bySource = recorded.ByPatient[patientId].GroupBy(SourceOf);
        var standing = bySource.ToDictionary(facts => facts.Key, facts => facts.Last());
        var update = new PatientUpdate(context, patientId, subject, standing);
        if (!update.TryFindFacts())
            return;

        corrections.Add(patientId, subject, standing, update);
        NoteIfNotFollowed(patientId, [.. update.Facts.Values], context.Mapping);
    }

    /// <summary>Deaths need no contact to count, so an export without contacts makes survival look short.</summary>
    private void NoteIfNotFollowed(string patientId, V1.TrialEvent[] facts, V1.FhirMapping mapping)
    {
        var endsAtEnrolment = facts.Length > 0 && facts.All(fact => EventKinds.TimeOf(fact) == 0);
        if (!endsAtEnrolment || Timeline.Absorption(facts, mapping) is not null)
            return;
        diagnostics.Notice(
            "no follow-up",
            $"patient {patientId}",
            "Patients with no contact after enrolment are censored on day 0, while deaths count. "
                + "If they were in fact followed, survival will look too short."
        );
    }

    /// <summary>Puts the events to the log's own tests, so that it will refuse none and leave no patient out.</summary>
    private void CheckAgainstLog(V1.TrialDefinition definition, IReadOnlyList<V1.RecordedEvent> log)
    {
        using var replay = new TrialReplay();
        foreach (var earlier in log)
            replay.Apply(earlier);
        foreach (var fact in Events)
        {
            replay.Apply(new V1.RecordedEvent { Event = fact });
            if (EventChecks.Fault(fact, definition) is { } fault)
                diagnostics.Fault("invalid value", $"patient {fact.PatientId}", fault);
        }

        var changedPatients = Events.Select(fact => fact.PatientId).ToHashSet();
        foreach (var finding in replay.Findings().Where(finding => changedPatients.Contains(finding.PatientId)))
            diagnostics.Fault("impossible history", $"patient {finding.PatientId}", $"{finding.Cause}.");
        diagnostics.ThrowIfFaults();
    }
}
