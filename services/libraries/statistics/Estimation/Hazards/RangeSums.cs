namespace Sojourn.Estimation;

/// <summary>Adds amounts to whole ranges of cuts, in constant time for each range.</summary>
internal readonly struct RangeSums(int pieces)
{
    private readonly double[] changes = new double[pieces];

    /// <summary>
    /// Adds an amount at the cuts after <paramref name="first"/>, up to and including <paramref name="last"/>.
    /// </summary>
    public void Add(int first, int last, double amount)
    {
        if (first >= last || amount == 0)
            return;
        changes[last] += amount;
        changes[first] -= amount;
    }

    /// <summary>
    /// Ends the adding, and gives the total at each cut from 1 on. The sums run backwards in time, so that the
    /// rounding left by a patient with a very large risk only meets the earlier risk sets, which hold them too.
    /// </summary>
    public double[] Totals()
    {
        for (var q = changes.Length - 2; q >= 0; q--)
            changes[q] += changes[q + 1];
        return changes;
    }
}
