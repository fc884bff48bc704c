using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>
/// The gain as the average of every tree of depth at most two, each weighted by its posterior probability. Where one
/// tree is plain this is that tree, and where none is it is flat, so nothing has to be pruned. Given the root's cut,
/// its two sides are independent, and so the average is exact in O(p²·(n + bins²)).
/// <para>
/// A leaf's mean has the prior N(0, v). With W = Σ w and S = Σ w·y over its patients, its posterior mean is
/// S/(W + 1/v), and its evidence against a mean of 0 is exp(½·S²/(W + 1/v))/√(1 + Wv). Every node is as likely to be a
/// leaf as to be split, by any term and then any cut of it.
/// </para>
/// </summary>
internal sealed class SmallTrees
{
    /// <summary>1/v, for a prior deviation of a quarter of the scores'.</summary>
    private const double LeafPrecision = 16;

    /// <summary>The work grows with the square of the terms, so only this many can be at the root.</summary>
    private const int MostRoots = 24;

    /// <summary>The result keeps this many pairs of terms at most, and none below a share of the largest.</summary>
    private const int MostTables = 16;

    private const double SmallestShare = 0.02;

    private readonly TermBins bins;
    private readonly StandardGains gains;

    // By slot: the log prior of cutting above that bin. A term's last bin has no cut.
    private readonly double[] logPriors;

    // Room for one side's work, by slot.
    private readonly double[] lowerMeans;
    private readonly double[] upperMeans;
    private readonly double[] chances;
    private readonly double[] determinants;

    // Room for one root's work, as cuts × slots: the mean function of the patients below each cut, and above it.
    private readonly RowMatrix below;
    private readonly RowMatrix above;

    private SmallTrees(TermBins bins, StandardGains gains, int[] terms)
    {
        this.bins = bins;
        this.gains = gains;
        logPriors = new double[bins.SlotCount];
        Array.Fill(logPriors, double.NegativeInfinity);
        foreach (var term in terms)
        {
            var cuts = bins.Thresholds[term].Length;
            logPriors.AsSpan(bins.FirstSlots[term], cuts).Fill(-Math.Log(terms.Length * cuts));
        }

        lowerMeans = new double[bins.SlotCount];
        upperMeans = new double[bins.SlotCount];
        chances = new double[bins.SlotCount];
        determinants = new double[bins.SlotCount];

        var mostCuts = bins.Thresholds.Max(thresholds => thresholds.Length);
        below = new(mostCuts, bins.SlotCount);
        above = new(mostCuts, bins.SlotCount);
    }

    public static DecisionFunction Average(TermBins bins, StandardGains gains)
    {
        int[] terms = [.. Enumerable.Range(0, bins.Terms).Where(term => bins.Thresholds[term].Length > 0)];
        if (terms.Length == 0)
            return new TableSum(gains.Mean, []);

        var trees = new SmallTrees(bins, gains, terms);
        var roots = Array.ConvertAll(trees.Strongest(terms), trees.AverageWithRoot);

        // The last is the tree without a split.
        double[] shares = [.. roots.Select(root => root.LogEvidence), LogEvidence(gains.Weights.Sum(), sum: 0)];
        Normalise(shares);

        var tables = roots
            .SelectMany((root, r) => terms.Select(term => (Root: root, Share: shares[r], Term: term)))
            .Select(each => (each.Root, each.Share, each.Term, Size: each.Share * trees.Size(each.Root, each.Term)))
            .OrderByDescending(each => each.Size)
            .Take(MostTables)
            .ToArray();
        var kept = tables.Where(each => each.Size > SmallestShare * tables[0].Size);
        return new TableSum(gains.Mean, [.. kept.Select(each => trees.ToTable(each.Root, each.Term, each.Share))]);
    }

    private static double LogEvidence(double weight, double sum) =>
        (sum * sum / (weight + LeafPrecision) - Math.Log(1 + weight / LeafPrecision)) / 2;

    /// <summary>Turns logarithms into shares that add up to 1, and returns the logarithm of their total.</summary>
    private static double Normalise(Span<double> logs)
    {
        // A share below e⁻⁵⁰ is nothing, and numbers near underflow are slow to compute with.
        const double leastLog = -50;
        var largest = TensorPrimitives.Max<double>(logs);
        TensorPrimitives.Subtract(logs, largest, logs);
        TensorPrimitives.Max(logs, leastLog, logs);
        TensorPrimitives.Exp(logs, logs);
        var total = TensorPrimitives.Sum<double>(logs);
        ShortVector.Scale(logs, 1 / total);
        return largest + Math.Log(total);
    }

    /// <summary>The terms that may be at the root: all, or those whose single splits have the most evidence.</summary>
    private int[] Strongest(int[] terms)
    {
        if (terms.Length <= MostRoots)
            return terms;

        // The last row holds all the patients.
        var (weights, sums) = Histograms(terms[0]);
        WeighSplits(weights[weights.Rows - 1], sums[sums.Rows - 1]);
        double Chance(int term) => TensorPrimitives.Sum(chances.AsSpan(SlotsOf(term)));
        return [.. terms.OrderByDescending(Chance).Take(MostRoots)];
    }

    private Root AverageWithRoot(int root)
    {
        var first = bins.FirstSlots[root];
        var cuts = bins.Thresholds[root].Length;
        var (weights, sums) = Histograms(root);
        var cutShares = new double[cuts];
        for (var cut = 0; cut < cuts; cut++)
        {
            cutShares[cut] = logPriors[first + cut] + AverageSide(weights[cut], sums[cut], root, below[cut]);
            TensorPrimitives.Subtract(weights[cuts], weights[cut], weights[cut]);
            TensorPrimitives.Subtract(sums[cuts], sums[cut], sums[cut]);
            cutShares[cut] += AverageSide(weights[cut], sums[cut], root, above[cut]);
        }

        var logEvidence = Normalise(cutShares);

        // The first bin is below every cut, and each later one is above one more. The histogram's room is used again.
        var values = sums;
        values[0].Clear();
        for (var cut = 0; cut < cuts; cut++)
            ShortVector.AddScaled(values[0], cutShares[cut], below[cut]);
        for (var cut = 0; cut < cuts; cut++)
        {
            values[cut].CopyTo(values[cut + 1]);
            ShortVector.AddScaled(values[cut + 1], cutShares[cut], above[cut]);
            ShortVector.AddScaled(values[cut + 1], -cutShares[cut], below[cut]);
        }

        return new(root, logEvidence, values);
    }

    private (RowMatrix Weights, RowMatrix Sums) Histograms(int root) =>
        bins.JointHistograms(root, gains.Members, gains.Weights, gains.WeightedValues);

    /// <summary>
    /// Averages over all that can become of one side of the root, and returns the logarithm of its evidence.
    /// </summary>
    /// <param name="function">
    /// Gets the mean function: a patient's value is the sum over the slots of their terms.
    /// </param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double AverageSide(ReadOnlySpan<double> weights, ReadOnlySpan<double> sums, int root, Span<double> function)
    {
        var weight = weights[^1];
        var sum = sums[^1];
        var logSplit = WeighSplits(weights, sums);
        Span<double> leafAndSplit = [LogEvidence(weight, sum), logSplit];
        var logEvidence = Normalise(leafAndSplit) - Math.Log(2);

        // A term's first bin is below all its cuts, and each later bin is above one more.
        for (var term = 0; term < bins.Terms; term++)
        {
            var slots = SlotsOf(term);
            var value = ShortVector.Dot(chances.AsSpan(slots), lowerMeans.AsSpan(slots));
            var asLeaf = term == root ? leafAndSplit[0] * sum / (weight + LeafPrecision) : 0;
            for (var slot = slots.Start.Value; slot < slots.End.Value; slot++)
            {
                function[slot] = asLeaf + leafAndSplit[1] * value;
                value += chances[slot] * (upperMeans[slot] - lowerMeans[slot]);
            }
        }

        return logEvidence;
    }

    /// <summary>Finds each split's chance and its leaves' means, and returns the logarithm of their evidence.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double WeighSplits(ReadOnlySpan<double> weights, ReadOnlySpan<double> sums)
    {
        var weight = weights[^1];
        var sum = sums[^1];
        for (var slot = 0; slot < chances.Length; slot++)
        {
            var lower = weights[slot] + LeafPrecision;
            var upper = weight - weights[slot] + LeafPrecision;
            var upperSum = sum - sums[slot];
            var inverse = 1 / (lower * upper);
            lowerMeans[slot] = sums[slot] * upper * inverse;
            upperMeans[slot] = upperSum * lower * inverse;
            chances[slot] = logPriors[slot] + (sums[slot] * lowerMeans[slot] + upperSum * upperMeans[slot]) / 2;
            determinants[slot] = inverse;
        }

        TensorPrimitives.Log(determinants, determinants);
        ShortVector.AddScaled(chances, 0.5, determinants);
        return Normalise(chances) + Math.Log(LeafPrecision);
    }

    private Range SlotsOf(int term) => bins.FirstSlots[term]..bins.FirstSlots[term + 1];

    /// <summary>The root mean square of the table of a root and a second term.</summary>
    private double Size(Root root, int term)
    {
        var sumOfSquares = 0.0;
        for (var row = 0; row < root.Values.Rows; row++)
        {
            var values = root.Values[row][SlotsOf(term)];
            sumOfSquares += ShortVector.Dot(values, values) / values.Length;
        }

        return Math.Sqrt(sumOfSquares / root.Values.Rows);
    }

    private PairTable ToTable(Root root, int term, double share)
    {
        var table = new RowMatrix(root.Values.Rows, bins.Thresholds[term].Length + 1);
        for (var row = 0; row < table.Rows; row++)
            ShortVector.AddScaled(table[row], share * gains.Deviation, root.Values[row][SlotsOf(term)]);
        return new(root.Term, bins.Thresholds[root.Term], term, bins.Thresholds[term], table.Values);
    }

    /// <summary>The average of all trees that have one term at the root.</summary>
    /// <param name="Values">The term's bins × slots.</param>
    private sealed record Root(int Term, double LogEvidence, RowMatrix Values);
}
