using Google.Protobuf.Collections;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>
/// The events that take a trial from what is recorded to exactly what an export holds. They have no ids yet.
/// </summary>
public sealed class ImportDecision
{
    private readonly V1.TrialDefinition definition;

    /// <param name="recorded">The trial so far, which may be nothing.</param>
    /// <param name="incoming">The export.</param>
    /// <param name="request">Its reason, time unit and column of enrolment dates.</param>
    public ImportDecision(TrialReplay recorded, Trial incoming, V1.ImportTrialRequest request)
    {
        var before = recorded.Definition;
        definition = DefinitionOf(incoming, request, before);
        var fault = EventChecks.DefinitionFault(definition) ?? EventChecks.ReasonFault(request.Reason);
        if (fault is not null)
            throw new InputException(fault);
        if (!definition.Equals(before))
            Appends.Add(new V1.TrialEvent { Defined = definition });
        if (before is not null)
            Differences.AddRange(EventChecks.Changes(before, definition));

        foreach (var (i, id) in incoming.PatientIds.Index())
        {
            var facts = ExportedFacts.Of(incoming, i);
            if (recorded.Patients.TryGetValue(id, out var known))
                Reconcile(id, known.Standing(), facts, lastContact: facts.Max(EventKinds.TimeOf));
            else
                Appends.AddRange(facts);
        }

        RemoveAbsentPatients(recorded, incoming);
        GiveReasons(request.Reason.Trim());
    }

    /// <summary>The events to record, in order.</summary>
    public List<V1.TrialEvent> Appends { get; } = [];

    /// <summary>
    /// What the import changes or drops of the record, in words. If there is anything, it needs a reason.
    /// </summary>
    public List<string> Differences { get; } = [];

    /// <summary>What the request leaves empty stays as it was.</summary>
    private static V1.TrialDefinition DefinitionOf(
        Trial incoming,
        V1.ImportTrialRequest request,
        V1.TrialDefinition? before
    )
    {
        var definition = incoming.ToDefinition();
        definition.TimeUnit = request.TimeUnit;
        definition.EnrolmentColumn = request.EnrolmentColumn;
        if (before is null)
            return definition;

        if (request.TimeUnit is "")
            definition.TimeUnit = before.TimeUnit;
        if (request.EnrolmentColumn is "" && incoming.ColumnNames.Contains(before.EnrolmentColumn))
            definition.EnrolmentColumn = before.EnrolmentColumn;
        if (definition.Confounders is [])
            definition.Confounders.AddRange(before.Confounders.Intersect(incoming.ColumnNames));
        return definition;
    }

    private static V1.TrialEvent Retraction(V1.TrialEvent fact) =>
        new()
        {
            PatientId = fact.PatientId,
            Retracted = new(),
            Replaces = fact.EventId,
        };

    /// <summary>How the values that were recorded differ. Filling in a missing value is no change.</summary>
    private static IEnumerable<string> ChangedValues(MapField<string, string> before, MapField<string, string> after)
    {
        foreach (var (column, oldValue) in before)
        {
            var newValue = after.GetValueOrDefault(column);
            if (!Respellings.AreSameValue(oldValue, newValue))
                yield return $"{column} changes from {oldValue} to {newValue ?? "missing"}";
        }
    }

    private static IEnumerable<string> ChangedValues(V1.Enrolment before, V1.Enrolment after)
    {
        foreach (var change in ChangedValues(before.Baseline, after.Baseline))
            yield return change;
        if (before.State != after.State)
            yield return $"the starting state changes from '{before.State}' to '{after.State}'";
    }

    /// <summary>The entries in order but without their order numbers, which a sender may choose differently.</summary>
    private static IEnumerable<(double Time, string State)> PathOf(List<V1.TrialEvent> facts) =>
        facts
            .Select(fact => fact.Entered)
            .OrderBy(entry => (entry.Time, entry.Order))
            .Select(entry => (entry.Time, entry.State));

    private static bool HasTiedEntries(List<V1.TrialEvent> facts) =>
        facts.DistinctBy(fact => (fact.Entered.Time, fact.Entered.Order)).Count() < facts.Count;

    private void RemoveAbsentPatients(TrialReplay recorded, Trial incoming)
    {
        if (recorded.Patients.Count == 0)
            return;
        var inExport = incoming.PatientIds.ToHashSet();
        foreach (var (id, patient) in recorded.Patients)
        {
            if (inExport.Contains(id))
                continue;

            var standing = patient.Standing();
            if (standing.Count == 0)
                continue;
            Differences.Add($"patient {id} is removed");
            Appends.AddRange(standing.Select(Retraction));
        }
    }

    /// <summary>Every correction needs a reason, but the sender need give none for filling in missing values.</summary>
    private void GiveReasons(string reason)
    {
        foreach (var fact in Appends)
        {
            var needsDefault = reason is "" && fact.Replaces is not "";
            fact.Reason = needsDefault ? "A later export filled in what was missing." : reason;
        }
    }

    /// <param name="standing">The patient's recorded facts that still count.</param>
    /// <param name="incoming">The export's facts: the enrolment first, and any last contact last.</param>
    private void Reconcile(string id, List<V1.TrialEvent> standing, List<V1.TrialEvent> incoming, double lastContact)
    {
        ReconcileEnrolment(id, standing.FindAll(fact => fact.Enrolled is not null), incoming[0]);
        var recordedEntries = standing.FindAll(fact => fact.Entered is not null);
        var entries = incoming.FindAll(fact => fact.Entered is not null);
        if (standing.Concat(incoming).Any(fact => fact.Visited is not null))
        {
            var visits = new VisitReconciliation(definition, standing, incoming);
            ReconcileVisits(id, visits);
            var recordedPath = PathOf(recordedEntries).ToHashSet();
            entries.RemoveAll(fact =>
                visits.Show(fact.Entered) && !recordedPath.Contains((fact.Entered.Time, fact.Entered.State))
            );
        }

        ReconcileEntries(id, recordedEntries, entries);
        ReconcileMeasurements(
            id,
            standing.FindAll(fact => fact.Measured is not null),
            incoming.FindAll(fact => fact.Measured is not null)
        );
        foreach (var contact in standing.Where(fact => fact.Seen?.Time > lastContact))
        {
            Differences.Add(
                $"patient {id}: {EventWording.Of(contact)} is removed, "
                    + $"as follow-up now ends at {NumberText.Exact(lastContact)}"
            );
            Appends.Add(Retraction(contact));
        }

        if (incoming[^1].Seen is { } last && !standing.Exists(fact => fact.Seen?.Time == last.Time))
            Appends.Add(incoming[^1]);
    }

    /// <param name="standing">Streamed events can leave a patient with no enrolment, or with several.</param>
    private void ReconcileEnrolment(string id, List<V1.TrialEvent> standing, V1.TrialEvent incoming)
    {
        var changes = standing
            .SelectMany(fact => ChangedValues(fact.Enrolled, incoming.Enrolled))
            .Distinct()
            .Order(StringComparer.Ordinal)
            .ToArray();
        Differences.AddRange(changes.Select(change => $"patient {id}: {change}"));

        var fillsInValues = standing.Exists(fact => fact.Enrolled.Baseline.Count != incoming.Enrolled.Baseline.Count);
        if (standing.Count > 0 && changes.Length == 0 && !fillsInValues)
            return;
        Appends.Add(new V1.TrialEvent(incoming) { Replaces = standing.FirstOrDefault()?.EventId ?? "" });
        Appends.AddRange(standing.Skip(1).Select(Retraction));
    }

    private void ReconcileEntries(string id, List<V1.TrialEvent> standing, List<V1.TrialEvent> incoming)
    {
        if (PathOf(standing).SequenceEqual(PathOf(incoming)) && !HasTiedEntries(standing))
            return;

        var known = standing.Select(fact => fact.Entered).ToHashSet();
        var wanted = incoming.Select(fact => fact.Entered).ToHashSet();
        var added = incoming.FindAll(fact => !known.Contains(fact.Entered));
        foreach (var dropped in standing.Where(fact => !wanted.Contains(fact.Entered)))
        {
            // The nearest new entry into the same state is taken as a correction of the time.
            var correction = added
                .Where(fact => fact.Replaces is "" && fact.Entered.State == dropped.Entered.State)
                .MinBy(fact => Math.Abs(fact.Entered.Time - dropped.Entered.Time));
            var entry = $"patient {id}: {EventWording.Of(dropped)}";
            if (correction is null)
            {
                Appends.Add(Retraction(dropped));
                Differences.Add($"{entry} is removed");
            }
            else
            {
                correction.Replaces = dropped.EventId;
                Differences.Add($"{entry} changes to {NumberText.Exact(correction.Entered.Time)}");
            }
        }

        Appends.AddRange(added);
    }

    private void ReconcileVisits(string id, VisitReconciliation visits)
    {
        foreach (var dropped in visits.Dropped)
        {
            var time = dropped.Visited.Time;
            var fate = visits.StateShownAt(time) is { } state ? $"now shows '{state}'" : "is removed";
            Differences.Add($"patient {id}: {EventWording.Of(dropped)} {fate}");

            var correction = visits.Added.Find(fact => fact.Replaces is "" && fact.Visited.Time == time);
            if (correction is null)
                Appends.Add(Retraction(dropped));
            else
                correction.Replaces = dropped.EventId;
        }

        Appends.AddRange(visits.Added);
    }

    private void ReconcileMeasurements(string id, List<V1.TrialEvent> standing, List<V1.TrialEvent> incoming)
    {
        if (standing is [] && incoming is [])
            return;

        var times = incoming.Select(EventKinds.TimeOf).ToHashSet();
        foreach (var dropped in standing.Where(fact => !times.Contains(fact.Measured.Time)))
        {
            Differences.Add($"patient {id}: {EventWording.Of(dropped)} is removed");
            Appends.Add(Retraction(dropped));
        }

        var recordedAt = standing.ToLookup(EventKinds.TimeOf);
        foreach (var fact in incoming)
            ReconcileMeasurement(id, [.. recordedAt[fact.Measured.Time]], fact);
    }

    /// <param name="standing">The recorded measurements of the incoming one's time, which a replay merges.</param>
    private void ReconcileMeasurement(string id, List<V1.TrialEvent> standing, V1.TrialEvent incoming)
    {
        var wanted = incoming.Measured;
        IEnumerable<string> Changes(V1.TrialEvent fact) => ChangedValues(fact.Measured.Values, wanted.Values);

        var changes = standing.SelectMany(Changes).Distinct().Order(StringComparer.Ordinal);
        Differences.AddRange(changes.Select(change => $"patient {id}: at {NumberText.Exact(wanted.Time)}, {change}"));

        var outdated = standing.FindAll(fact => Changes(fact).Any());
        if (outdated.Count > 0)
        {
            Appends.Add(new V1.TrialEvent(incoming) { Replaces = outdated[0].EventId });
            Appends.AddRange(outdated.Skip(1).Select(Retraction));
            return;
        }

        // Values that were missing are new facts, and correct nothing.
        var addition = incoming.Clone();
        foreach (var column in standing.SelectMany(fact => fact.Measured.Values.Keys))
            addition.Measured.Values.Remove(column);
        if (standing.Count == 0 || addition.Measured.Values.Count > 0)
            Appends.Add(addition);
    }
}
