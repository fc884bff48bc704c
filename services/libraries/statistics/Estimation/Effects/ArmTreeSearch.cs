namespace Sojourn.Estimation;

/// <summary>
/// The tree of depth at most two that gains most by giving each leaf its best of several arms. Leaves are as large as
/// in <see cref="TreeSearch"/>, and a simpler tree wins a tie. Every split between two of a term's bins is tried.
/// </summary>
internal sealed class ArmTreeSearch
{
    private const int NoSplit = -1;

    private readonly RowMatrix design;

    // Arms × patients.
    private readonly double[][] gains;
    private readonly TermBins bins;
    private readonly int[] everyone;
    private readonly int smallestLeaf;
    private readonly double rounding;

    private ArmTreeSearch(RowMatrix design, double[][] gains)
    {
        this.design = design;
        this.gains = gains;
        bins = new(design);
        everyone = [.. Enumerable.Range(0, design.Rows)];
        smallestLeaf = TreeSearch.SmallestLeaf(design.Rows);
        rounding = TreeSearch.RelativeRounding * gains.Sum(ofArm => ofArm.Sum(Math.Abs));
    }

    /// <summary>
    /// A tree for each arm. All have the same splits, and each has that arm's mean gain in its leaves.
    /// </summary>
    /// <param name="gains">Arms × patients.</param>
    public static TreeFunction[] Best(RowMatrix design, double[][] gains, int depth, CancellationToken cancellation)
    {
        var search = new ArmTreeSearch(design, gains);
        var splits = depth == 0 || design.Columns == 0 ? null : search.BestSplits(depth, cancellation);
        return Array.ConvertAll(gains, ofArm => search.Grow(splits, ofArm, search.everyone));
    }

    private Split? BestSplits(int depth, CancellationToken cancellation)
    {
        var (best, bestGain) = BestStump(Array.ConvertAll(Histograms(term: 0), LastRow));
        for (var term = 0; depth > 1 && term < bins.Terms; term++)
        {
            cancellation.ThrowIfCancellationRequested();
            var histograms = Histograms(term);
            for (var bin = 0; bin < bins.Thresholds[term].Length; bin++)
            {
                var below = Array.ConvertAll(histograms, histogram => histogram[bin].ToArray());
                var above = Array.ConvertAll(histograms, LastRow);
                foreach (var (sums, part) in above.Zip(below))
                    ShortVector.AddScaled(sums, -1, part);
                if (Math.Min(below[^1][^1], above[^1][^1]) < smallestLeaf)
                    continue;

                var lower = BestStump(below);
                var upper = BestStump(above);
                if (lower.Gain + upper.Gain <= bestGain + rounding)
                    continue;
                best = new(bins.FirstSlots[term] + bin, lower.Split, upper.Split);
                bestGain = lower.Gain + upper.Gain;
            }
        }

        return best;
    }

    private static double[] LastRow(RowMatrix histogram) => histogram[histogram.Rows - 1].ToArray();

    /// <summary>The joint histogram of each arm's gains, and then that of the numbers of patients.</summary>
    private RowMatrix[] Histograms(int term)
    {
        var ones = Array.ConvertAll(everyone, _ => 1.0);
        var byArm = Array.ConvertAll(gains, ofArm => bins.JointHistograms(term, everyone, ones, ofArm));
        return [.. byArm.Select(histogram => histogram.Sums), byArm[0].Weights];
    }

    /// <summary>The best single split of some patients, or none, and what their leaves then gain.</summary>
    /// <param name="sums">For each arm and then for the count, the patients' sum up to each slot.</param>
    private (Split? Split, double Gain) BestStump(double[][] sums)
    {
        var counts = sums[^1];
        var bestSlot = NoSplit;
        var bestGain = sums[..^1].Max(ofArm => ofArm[^1]);
        for (var slot = 0; slot < counts.Length; slot++)
        {
            if (Math.Min(counts[slot], counts[^1] - counts[slot]) < smallestLeaf)
                continue;

            var below = double.NegativeInfinity;
            var above = double.NegativeInfinity;
            for (var arm = 0; arm < gains.Length; arm++)
            {
                below = Math.Max(below, sums[arm][slot]);
                above = Math.Max(above, sums[arm][^1] - sums[arm][slot]);
            }

            if (below + above <= bestGain + rounding)
                continue;
            bestSlot = slot;
            bestGain = below + above;
        }

        return (bestSlot == NoSplit ? null : new(bestSlot, AtMost: null, Above: null), bestGain);
    }

    private TreeFunction Grow(Split? split, double[] ofArm, int[] patients)
    {
        if (split is null)
            return new TreeLeaf(patients.Average(i => ofArm[i]), (double)patients.Length / design.Rows);

        var term = bins.TermOf(split.Slot);
        var atMost = Array.FindAll(patients, i => bins.SlotsOf(i)[term] <= split.Slot);
        var above = Array.FindAll(patients, i => bins.SlotsOf(i)[term] > split.Slot);
        var threshold = TreeSearch.RoundestBetween(atMost.Max(i => design[i][term]), above.Min(i => design[i][term]));
        return new TreeSplit(term, threshold, Grow(split.AtMost, ofArm, atMost), Grow(split.Above, ofArm, above));
    }

    /// <summary>A split after a slot of the bins, with the splits of its two sides; null for a leaf.</summary>
    private sealed record Split(int Slot, Split? AtMost, Split? Above);
}
