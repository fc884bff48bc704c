namespace Sojourn.Estimation;

/// <summary>
/// The order in which a cohort holds its patients. Random splits, ties in a search and rounding all depend on it, so
/// it comes from the analysed data alone: patients whom it cannot tell apart are interchangeable.
/// </summary>
/// <param name="IdRanks">For each position in the cohort, the patient's position in the order of ids.</param>
internal sealed record PatientOrder(int[] IdRanks)
{
    public static PatientOrder ById(int patients) => new([.. Enumerable.Range(0, patients)]);

    /// <summary>
    /// By the end of follow-up, then the path, the columns and the arm. No change of units alters it.
    /// </summary>
    /// <param name="followUp">The patients' histories, in the order of ids, as the other arguments are.</param>
    public static PatientOrder ByData(FollowUp followUp, BaselineColumn[] columns, Arms arms)
    {
        BaselineColumn[] byName = [.. columns.OrderBy(column => column.Name, StringComparer.Ordinal)];
        int Compare(int a, int b)
        {
            var order = CompareHistories(followUp, a, b);
            for (var c = 0; order == 0 && c < byName.Length; c++)
                order = byName[c].Compare(a, b);
            return order != 0 ? order : string.CompareOrdinal(arms.LabelOf(a), arms.LabelOf(b));
        }

        var ranks = (int[])followUp.Order.Clone();
        var first = 0;
        for (var end = 1; end <= ranks.Length; end++)
        {
            if (end < ranks.Length && followUp.Ends[ranks[end]] == followUp.Ends[ranks[first]])
                continue;
            if (end - first > 1)
                ranks.AsSpan(first..end).Sort(Compare);
            first = end;
        }

        return new(ranks);
    }

    /// <summary>Puts values from the cohort's order into that of the ids, in which they are stored and sent.</summary>
    /// <param name="values">One or more whole rounds of the patients.</param>
    /// <param name="width">The number of values that each patient has in a round.</param>
    public T[] ToIdOrder<T>(T[] values, int width = 1)
    {
        var result = new T[values.Length];
        for (var row = 0; row < values.Length / width; row++)
            values.AsSpan(row * width, width).CopyTo(result.AsSpan(RowById(row) * width));
        return result;
    }

    /// <summary>The reverse of <see cref="ToIdOrder"/>.</summary>
    public T[] FromIdOrder<T>(T[] values, int width = 1)
    {
        var result = new T[values.Length];
        for (var row = 0; row < values.Length / width; row++)
            values.AsSpan(RowById(row) * width, width).CopyTo(result.AsSpan(row * width));
        return result;
    }

    private static int CompareHistories(FollowUp followUp, int a, int b)
    {
        var (starts, times, states) = followUp.Paths;
        var length = starts[a + 1] - starts[a];
        var order = length.CompareTo(starts[b + 1] - starts[b]);
        for (var k = 0; order == 0 && k < length; k++)
        {
            order = states[starts[a] + k].CompareTo(states[starts[b] + k]);
            if (order == 0)
                order = times[starts[a] + k].CompareTo(times[starts[b] + k]);
        }

        return order;
    }

    private int RowById(int row)
    {
        var position = row % IdRanks.Length;
        return row - position + IdRanks[position];
    }
}
