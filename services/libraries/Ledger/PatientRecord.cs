using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>One patient's events, and the history that those which still count make. Nothing here depends on the order of their arrival.</summary>
internal sealed class PatientRecord
{
    private readonly List<V1.TrialEvent> events = [];

    public void Add(V1.TrialEvent recorded) => events.Add(recorded);

    /// <summary>The facts that nothing has corrected or retracted.</summary>
    public List<V1.TrialEvent> Standing()
    {
        if (events.TrueForAll(each => each.Replaces is ""))
            return events;
        var replaced = events.Select(each => each.Replaces).ToHashSet();
        return events.FindAll(each => each.Retracted is null && !replaced.Contains(each.EventId));
    }

    /// <summary>The history, or why there is none. Both are null for a patient whose events are all retracted.</summary>
    public (PatientHistory? History, string? Finding) Resolve(
        V1.TrialDefinition definition,
        IReadOnlyDictionary<string, int> states
    )
    {
        var standing = Standing();
        if (
            standing.Find(each => each.Replaces is not "" && !events.Exists(other => other.EventId == each.Replaces)) is
            { } dangling
        )
            return (
                null,
                $"the event '{dangling.EventId}' corrects '{dangling.Replaces}', which is not among the patient's events"
            );
        if (standing.Count == 0)
            return (null, null);
        V1.Enrolment[] enrolments = [.. standing.Select(each => each.Enrolled).OfType<V1.Enrolment>().Distinct()];
        if (enrolments is not [var enrolment])
            return (
                null,
                enrolments is [] ? "there are events, but no enrolment" : "there are several enrolments that differ"
            );
        V1.StateEntry[] entries =
        [
            .. standing
                .Select(each => each.Entered)
                .OfType<V1.StateEntry>()
                .Distinct()
                .OrderBy(entry => (entry.Time, entry.Order)),
        ];
        if (
            entries
                .Select(entry => entry.State)
                .Append(enrolment.State)
                .FirstOrDefault(state => !states.ContainsKey(state)) is
            { } unknown
        )
            return (null, $"the state '{unknown}' is no longer one of the trial's");

        List<StateEntry> path = [new(0, states[enrolment.State])];
        foreach (var (k, entry) in entries.Index())
        {
            if (k > 0 && (entry.Time, entry.Order) == (entries[k - 1].Time, entries[k - 1].Order))
                return (
                    null,
                    $"two states are entered at {NumberText.Exact(entry.Time)}, and their order is not given"
                );
            if (states[entry.State] != path[^1].State)
                path.Add(new(entry.Time, states[entry.State]));
        }

        var lastContact = standing.Max(TimeOf);
        if (path.FindIndex(entry => definition.States[entry.State].Absorbing) is not (>= 0 and var final))
            return (new(enrolment, path, lastContact), null);
        return final < path.Count - 1 || Times.Before(path[final].Time, lastContact)
            ? (
                null,
                $"there is an event at {NumberText.Exact(lastContact)}, after the absorbing state '{definition.States[path[final].State].Name}' was entered at {NumberText.Exact(path[final].Time)}"
            )
            : (new(enrolment, path, path[final].Time), null);
    }

    public static double TimeOf(V1.TrialEvent fact) => fact.Entered?.Time ?? fact.Seen?.Time ?? 0;
}

internal sealed record PatientHistory(V1.Enrolment Enrolment, List<StateEntry> Path, double LastContact);
