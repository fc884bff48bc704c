using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>A state that a patient entered at a time. Rank is the state's place in --enters.</summary>
internal readonly record struct Milestone(double Time, int Rank, int Row);

/// <summary>Builds paths from the times at which states were entered, for the layouts that list those with --enters.</summary>
internal sealed class Milestones
{
    private readonly HistoryCollector histories;
    private readonly int initial;

    /// <summary>The states are in the order of their first mention, after the initial one.</summary>
    public Milestones(HistoryCollector histories, string? initialState, IEnumerable<EntrySource> enters)
    {
        (this.histories, histories.KeepsOrder) = (histories, true);
        histories.NoteStay(initial = histories.StateCode(initialState ?? "initial"));
        Ranks = [.. enters.Select(entry => histories.StateCode(entry.State))];
    }

    /// <summary>The rank of each --enters.</summary>
    public int[] Ranks { get; }

    /// <summary>In time order, and at one time in the order of the states, absorbing ones last. The first absorbing one ends the path.</summary>
    public Milestone[] InOrder(List<Milestone> reached)
    {
        double[] times = [.. reached.Select(milestone => milestone.Time)];
        Times.MergeTies(times);
        Milestone[] ordered =
        [
            .. reached
                .Select((milestone, k) => milestone with { Time = times[k] })
                .OrderBy(milestone => (milestone.Time, histories.IsNamedAbsorbing(milestone.Rank), milestone.Rank)),
        ];
        return Array.FindIndex(ordered, milestone => histories.IsNamedAbsorbing(milestone.Rank)) is >= 0 and var final
            ? ordered[..(final + 1)]
            : ordered;
    }

    public bool IsFinal(Milestone[] path) => path is [.., var last] && histories.IsNamedAbsorbing(last.Rank);

    public void Add(string id, Milestone[] path, double lastContact, int row)
    {
        var (state, since) = (initial, 0.0);
        histories.Enter(0, state, row);
        foreach (var milestone in path.Where(milestone => milestone.Rank != state))
        {
            histories.NoteStay(state);
            histories.Enter(since = milestone.Time, state = milestone.Rank, milestone.Row);
        }

        var goesOn = !IsFinal(path) && Times.Before(since, lastContact);
        if (goesOn)
            histories.NoteStay(state);
        histories.EndPatient(id, goesOn ? lastContact : since, row);
    }
}
