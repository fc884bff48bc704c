using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>A state that a patient entered at a time.</summary>
/// <param name="Rank">The state's code, which rises with its place in --enters.</param>
internal readonly record struct Milestone(double Time, int Rank, int Row);

/// <summary>
/// Builds paths from the times at which states were entered, for the layouts that list those with --enters.
/// </summary>
internal sealed class Milestones
{
    private readonly HistoryCollector histories;
    private readonly int initial;

    /// <summary>The states are in the order of their first mention, after the initial one.</summary>
    public Milestones(HistoryCollector histories, string? initialState, IEnumerable<EntrySource> enters)
    {
        this.histories = histories;
        histories.KeepsOrder = true;
        initial = histories.StateCode(initialState ?? "initial");
        histories.NoteStay(initial);
        Ranks = [.. enters.Select(entry => histories.StateCode(entry.State))];
    }

    /// <summary>The rank of each --enters.</summary>
    public int[] Ranks { get; }

    /// <summary>
    /// In time order, and at one time in the order of the states, absorbing ones last. The first absorbing one ends the
    /// path.
    /// </summary>
    public Milestone[] InOrder(List<Milestone> reached)
    {
        double[] times = [.. reached.Select(milestone => milestone.Time)];
        Times.MergeTies(times);
        var withTiesMerged = reached.Select((milestone, k) => milestone with { Time = times[k] });
        var ordered = withTiesMerged
            .OrderBy(milestone => (milestone.Time, IsAbsorbing(milestone), milestone.Rank))
            .ToArray();
        var firstAbsorbing = Array.FindIndex(ordered, IsAbsorbing);
        return firstAbsorbing >= 0 ? ordered[..(firstAbsorbing + 1)] : ordered;
    }

    /// <summary>Whether a path ends in a state that --absorbing lists.</summary>
    public bool IsFinal(Milestone[] path) => path.Length > 0 && IsAbsorbing(path[^1]);

    /// <summary>Adds a patient who starts in the initial state, and then follows a path that is in order.</summary>
    public void Add(string id, Milestone[] path, double lastContact, int row)
    {
        var state = initial;
        var since = 0.0;
        histories.Enter(0, state, row);
        foreach (var milestone in path)
        {
            if (milestone.Rank == state)
                continue;

            histories.NoteStay(state);
            state = milestone.Rank;
            since = milestone.Time;
            histories.Enter(since, state, milestone.Row);
        }

        var goesOn = !IsFinal(path) && Times.Before(since, lastContact);
        if (goesOn)
            histories.NoteStay(state);
        histories.EndPatient(id, goesOn ? lastContact : since, row);
    }

    private bool IsAbsorbing(Milestone milestone) => histories.IsNamedAbsorbing(milestone.Rank);
}
