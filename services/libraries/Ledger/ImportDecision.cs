using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>The events that take a trial from what is recorded to exactly what an export holds. They have no ids yet.</summary>
public sealed class ImportDecision
{
    /// <param name="recorded">The trial so far, which may be nothing.</param>
    /// <param name="incoming">The export.</param>
    /// <param name="request">Its reason, time unit and column of enrolment dates.</param>
    public ImportDecision(TrialReplay recorded, Trial incoming, V1.ImportTrialRequest request)
    {
        var before = recorded.Definition;
        var definition = new V1.TrialDefinition
        {
            States = { incoming.States.Select(SettingMessages.ToMessage) },
            Columns = { incoming.ColumnNames },
            TimeUnit = request.TimeUnit is "" ? before?.TimeUnit ?? "" : request.TimeUnit,
            EnrolmentColumn =
                request.EnrolmentColumn is "" && incoming.ColumnNames.Contains(before?.EnrolmentColumn)
                    ? before!.EnrolmentColumn
                    : request.EnrolmentColumn,
        };
        if ((EventChecks.DefinitionFault(definition) ?? EventChecks.ReasonFault(request.Reason)) is { } fault)
            throw new InputException(fault);
        if (!definition.Equals(before))
            Appends.Add(new() { Defined = definition });
        Differences.AddRange(before is null ? [] : EventChecks.Changes(before, definition));

        for (var i = 0; i < incoming.Count; i++)
        {
            if (recorded.Patients.TryGetValue(incoming.Ids[i], out var known))
                Reconcile(incoming.Ids[i], known.Standing(), Facts(incoming, i), incoming.LastContacts[i]);
            else
                Appends.AddRange(Facts(incoming, i));
        }

        foreach (
            var (id, gone) in recorded.Patients.Where(patient =>
                Array.BinarySearch(incoming.Ids, patient.Key, StringComparer.Ordinal) < 0
                && patient.Value.Standing().Count > 0
            )
        )
        {
            Differences.Add($"patient {id} is removed");
            Appends.AddRange(gone.Standing().Select(Retraction));
        }

        foreach (var fact in Appends)
            fact.Reason =
                request.Reason.Trim() is "" && fact.Replaces is not ""
                    ? "A later export filled in what was missing."
                    : request.Reason.Trim();
    }

    public List<V1.TrialEvent> Appends { get; } = [];

    /// <summary>What the import changes or drops of the record, in words. If there is anything, it needs a reason.</summary>
    public List<string> Differences { get; } = [];

    private static V1.TrialEvent Retraction(V1.TrialEvent fact) =>
        new()
        {
            PatientId = fact.PatientId,
            Retracted = new(),
            Replaces = fact.EventId,
        };

    private static List<V1.TrialEvent> Facts(Trial trial, int patient)
    {
        var (id, (starts, times, states)) = (trial.Ids[patient], trial.Paths);
        var enrolment = new V1.Enrolment { State = trial.States[states[starts[patient]]].Name };
        foreach (var column in trial.Columns)
        {
            if (column.Text(patient) is { } value)
                enrolment.Baseline[column.Name] = value;
        }

        List<V1.TrialEvent> facts = [new() { PatientId = id, Enrolled = enrolment }];
        for (int k = starts[patient] + 1, order = 0; k < starts[patient + 1]; k++)
        {
            order = k > starts[patient] + 1 && times[k] == times[k - 1] ? order + 1 : 0;
            facts.Add(
                new()
                {
                    PatientId = id,
                    Entered = new()
                    {
                        Time = times[k],
                        State = trial.States[states[k]].Name,
                        Order = order,
                    },
                }
            );
        }

        if (trial.LastContacts[patient] > trial.Paths.LastEntryTime(patient))
            facts.Add(
                new()
                {
                    PatientId = id,
                    Seen = new() { Time = trial.LastContacts[patient] },
                }
            );
        return facts;
    }

    /// <summary>How the values that were recorded differ. 63 and 63.0 are the same value.</summary>
    private static IEnumerable<string> ChangedValues(V1.Enrolment before, V1.Enrolment after) =>
        before
            .Baseline.Select(value =>
                (value.Key, Before: value.Value, After: after.Baseline.GetValueOrDefault(value.Key))
            )
            .Where(value =>
                value.Before != value.After
                && !(
                    NumberText.TryParse(value.Before, out var a)
                    && NumberText.TryParse(value.After, out var b)
                    && a == b
                )
            )
            .Select(value => $"{value.Key} changes from {value.Before} to {value.After ?? "missing"}")
            .Concat(
                before.State == after.State
                    ? []
                    : [$"the starting state changes from '{before.State}' to '{after.State}'"]
            );

    private void Reconcile(string id, List<V1.TrialEvent> standing, List<V1.TrialEvent> incoming, double lastContact)
    {
        var enrolments = standing.FindAll(fact => fact.Enrolled is not null);
        string[] changed =
        [
            .. enrolments
                .SelectMany(fact => ChangedValues(fact.Enrolled, incoming[0].Enrolled))
                .Distinct()
                .Order(StringComparer.Ordinal),
        ];
        Differences.AddRange(changed.Select(change => $"patient {id}: {change}"));
        if (
            enrolments is []
            || changed is [_, ..]
            || enrolments.Exists(fact => fact.Enrolled.Baseline.Count != incoming[0].Enrolled.Baseline.Count)
        )
            Appends.AddRange([
                new(incoming[0]) { Replaces = enrolments.FirstOrDefault()?.EventId ?? "" },
                .. enrolments.Skip(1).Select(Retraction),
            ]);

        ReconcileEntries(
            id,
            standing.FindAll(fact => fact.Entered is not null),
            incoming.FindAll(fact => fact.Entered is not null)
        );
        foreach (var contact in standing.Where(fact => fact.Seen?.Time > lastContact))
        {
            Differences.Add(
                $"patient {id}: {EventWording.Of(contact)} is removed, as follow-up now ends at {NumberText.Exact(lastContact)}"
            );
            Appends.Add(Retraction(contact));
        }

        if (incoming[^1].Seen is { } last && !standing.Exists(fact => fact.Seen?.Time == last.Time))
            Appends.Add(incoming[^1]);
    }

    private void ReconcileEntries(string id, List<V1.TrialEvent> standing, List<V1.TrialEvent> incoming)
    {
        // A sender may have numbered the entries of one time in another way.
        static IEnumerable<(double, string)> Path(List<V1.TrialEvent> facts) =>
            facts
                .Select(fact => fact.Entered)
                .OrderBy(entry => (entry.Time, entry.Order))
                .Select(entry => (entry.Time, entry.State));
        if (
            Path(standing).SequenceEqual(Path(incoming))
            && standing.DistinctBy(fact => (fact.Entered.Time, fact.Entered.Order)).Count() == standing.Count
        )
            return;
        var (known, wanted) = (
            standing.Select(fact => fact.Entered).ToHashSet(),
            incoming.Select(fact => fact.Entered).ToHashSet()
        );
        var added = incoming.FindAll(fact => !known.Contains(fact.Entered));
        foreach (var dropped in standing.Where(fact => !wanted.Contains(fact.Entered)))
        {
            var correction = added
                .Where(fact => fact.Replaces is "" && fact.Entered.State == dropped.Entered.State)
                .MinBy(fact => Math.Abs(fact.Entered.Time - dropped.Entered.Time));
            correction?.Replaces = dropped.EventId;
            Appends.AddRange(correction is null ? [Retraction(dropped)] : []);
            Differences.Add(
                $"patient {id}: {EventWording.Of(dropped)} {(correction is null ? "is removed" : $"changes to {NumberText.Exact(correction.Entered.Time)}")}"
            );
        }

        Appends.AddRange(added);
    }
}
