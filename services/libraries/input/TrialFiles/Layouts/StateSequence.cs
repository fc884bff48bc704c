using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>
/// Which states can come before which, learnt from the patients who enter them at different times. It orders the
/// states that a patient enters at one time, so that the order of rows or of options does not have to.
/// </summary>
internal sealed class StateSequence(HistoryCollector histories, ReadOptions options)
{
    private const int Most = TrialChecks.MostStates;

    private readonly bool[,] precedes = new bool[Most, Most];
    private readonly bool[,] mustPrecede = new bool[Most, Most];
    private readonly bool[] isOutlived = new bool[Most];
    private readonly bool?[] meansDeath = new bool?[Most];

    /// <summary>Notes that a patient was in one state before being in another.</summary>
    public void Observe(int earlier, int later)
    {
        precedes[earlier, later] = true;
        if (earlier != later)
            isOutlived[earlier] = true;
    }

    /// <summary>Notes that a patient was still followed after entering a state.</summary>
    public void ObserveSurvival(int state) => isOutlived[state] = true;

    /// <summary>Fixes an order that follows from what the states are.</summary>
    public void Require(int earlier, int later) => mustPrecede[earlier, later] = true;

    /// <summary>
    /// Whether nothing can follow a state: by --absorbing, or else by its name or by what patients do.
    /// </summary>
    public bool IsFinal(int state) =>
        options.Absorbing is null ? MeansDeath(state) || !isOutlived[state] : histories.IsNamedAbsorbing(state);

    /// <summary>Whether the first state has to come before the second.</summary>
    public bool IsForced(int first, int second)
    {
        if (IsFinal(first) != IsFinal(second))
            return IsFinal(second);
        if (mustPrecede[first, second] || mustPrecede[second, first])
            return mustPrecede[first, second];
        if (IsFinal(first) && options.Absorbing is null && MeansDeath(first) != MeansDeath(second))
            return MeansDeath(second);
        return precedes[first, second] && !precedes[second, first];
    }

    /// <summary>The states in their given order, except where another is forced.</summary>
    public int[] Sorted(IEnumerable<int> states)
    {
        var remaining = states.Distinct().ToList();
        List<int> sorted = [];
        while (remaining.Count > 0)
        {
            // In a cycle no state can come next, and the first is taken.
            var next = Math.Max(
                0,
                remaining.FindIndex(state => !remaining.Exists(other => other != state && IsForced(other, state)))
            );
            sorted.Add(remaining[next]);
            remaining.RemoveAt(next);
        }

        return [.. sorted];
    }

    /// <summary>Logs a fault if two states that are entered at one time could come in either order.</summary>
    /// <param name="listing">What gives the order under --same-day as-listed, such as "the rows".</param>
    public bool RequireOneOrder(PatientRows source, int row, int first, int second, string listing)
    {
        if (
            first == second
            || options.SameDay == SameDay.AsListed
            || IsForced(first, second)
            || IsForced(second, first)
        )
        {
            return true;
        }
        return source.Refuse(
            row,
            "order within a day",
            $"'{histories.StateName(first)}' and '{histories.StateName(second)}' have the same time, and the "
                + "other patients "
                + $"do not show which comes first. If the order of {listing} is the true one, say --same-day as-listed."
        );
    }

    private bool MeansDeath(int state) => meansDeath[state] ??= Vocabulary.MeansDeath(histories.StateName(state));
}
