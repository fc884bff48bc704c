using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>What a patient's visits add to their entries: changes of state, and the times of assessment.</summary>
/// <param name="entries">In order of time, and within a time in their given order.</param>
internal sealed class RecordedVisits(V1.TrialDefinition definition, V1.StateEntry[] entries, V1.Visit[] visits)
{
    /// <summary>
    /// The entries, with one more for each visit that showed a new state; or a finding, if their order is in doubt.
    /// </summary>
    public (V1.StateEntry[] Entries, string? Finding) WithChanges(string startingState)
    {
        if (visits is [])
            return (entries, null);

        var enteredAt = entries.ToLookup(entry => entry.Time, entry => entry.State);
        var shownAt = visits.Where(visit => !visit.Unchanged).ToLookup(visit => visit.Time, visit => visit.State);
        var current = startingState;
        List<V1.StateEntry> merged = [];
        foreach (var time in enteredAt.Concat(shownAt).Select(group => group.Key).Distinct().Order())
        {
            string[] shown = [.. shownAt[time].Except(enteredAt[time]).Order(StringComparer.Ordinal)];
            if (InOrder(current, shown, [.. enteredAt[time]]) is not { } states)
            {
                var named = Names.List([.. shown, .. enteredAt[time]]);
                return ([], $"the states {named} are all recorded at {NumberText.Exact(time)}, in no known order");
            }

            foreach (var state in states)
            {
                merged.Add(new V1.StateEntry { Time = time, State = state });
                current = state;
            }
        }

        return ([.. merged], null);
    }

    /// <summary>The times after enrolment at which the state was assessed, in order.</summary>
    /// <param name="lastContact">A time that is later only by rounding is moved to it.</param>
    public double[] TimesUntil(double lastContact)
    {
        if (visits is [] && definition.SeenAtVisits is [])
            return [];

        var ofEntries = entries.Where(entry => IsSeenAtVisits(entry.State)).Select(entry => entry.Time);
        var ofVisits = visits.Where(visit => !ReportsExactEnd(definition, visit)).Select(visit => visit.Time);
        var times = ofEntries.Concat(ofVisits).Select(time => Math.Min(time, lastContact));
        return [.. times.Where(time => time > 0).Distinct().Order()];
    }

    /// <summary>
    /// Whether a visit only reports an absorbing state whose time is exact, such as a death. That is no assessment:
    /// it does not tell which state the patient was in just before.
    /// </summary>
    public static bool ReportsExactEnd(V1.TrialDefinition definition, V1.Visit visit) =>
        definition.SeenAtVisits.Count > 0
        && !definition.SeenAtVisits.Contains(visit.State)
        && IsAbsorbing(definition, visit.State);

    public static bool IsAbsorbing(V1.TrialDefinition definition, string name) =>
        definition.States.Any(state => state.Absorbing && state.Name == name);

    /// <summary>
    /// The states that are entered at one time. Visits have no order of their own, so all that can place their states
    /// is that an absorbing one comes last. Null if that does not settle it.
    /// </summary>
    /// <param name="shown">The states that visits showed then, apart from those that are entered.</param>
    private string[]? InOrder(string current, string[] shown, string[] entered)
    {
        bool IsTransient(string state) => !IsAbsorbing(definition, state);

        var transient = Array.FindAll(shown, IsTransient);
        var absorbing = shown.Except(transient);
        if (transient.All(state => state == current))
            return [.. entered, .. absorbing];
        if (transient.Length > 1 || entered.Any(IsTransient))
            return null;
        return [.. transient, .. entered, .. absorbing];
    }

    private bool IsSeenAtVisits(string state) => definition.SeenAtVisits.Contains(state);
}
