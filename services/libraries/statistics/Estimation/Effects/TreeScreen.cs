using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>
/// Narrows the terms for <see cref="TreeSearch"/>, whose work grows with their square. It runs the same search with
/// cuts only between bins, which takes histograms and no sorting, and keeps the terms of the best few trees.
/// </summary>
internal sealed class TreeScreen
{
    /// <summary>
    /// Up to this many patients times squared terms, the exhaustive search takes a fraction of a second.
    /// </summary>
    private const double MostExhaustiveWork = 1e6;

    /// <summary>So many terms are never screened, and make the three best trees.</summary>
    private const int MostTerms = 9;

    /// <summary>Gains are compared to this many digits, so that the processor cannot decide between equals.</summary>
    private const int Digits = 9;

    private readonly TermBins bins;
    private readonly double[] gains;
    private readonly int[] everyone;
    private readonly double[] ones;
    private readonly int smallestLeaf;
    private readonly double scale;

    private TreeScreen(RowMatrix design, double[] gains)
    {
        this.gains = gains;
        bins = new(design);
        everyone = [.. Enumerable.Range(0, gains.Length)];
        ones = Array.ConvertAll(gains, _ => 1.0);
        smallestLeaf = TreeSearch.SmallestLeaf(gains.Length);
        scale = Math.Max(double.Epsilon, gains.Sum(Math.Abs));
    }

    /// <summary>The terms to search, in ascending order: all of them, if that is quick.</summary>
    public static int[] Terms(RowMatrix design, double[] gains)
    {
        var all = Enumerable.Range(0, design.Columns);
        if (design.Columns <= MostTerms || (double)design.Rows * design.Columns * design.Columns <= MostExhaustiveWork)
            return [.. all];

        var screen = new TreeScreen(design, gains);
        var trees = all.Select(screen.BestWithRoot).OrderByDescending(tree => tree.Gain);
        return [.. trees.SelectMany(tree => tree.Terms).Distinct().Take(MostTerms).Order()];
    }

    private (double Gain, int[] Terms) BestWithRoot(int root)
    {
        var (counts, sums) = bins.JointHistograms(root, everyone, ones, gains);
        var last = counts.Rows - 1;
        (double Gain, int[] Terms) best = (0, [root]);
        for (var cut = 0; cut < last; cut++)
        {
            var isAllowed = counts[cut][^1] >= smallestLeaf && gains.Length - counts[cut][^1] >= smallestLeaf;
            var below = BestStump(counts[cut], sums[cut], root);
            TensorPrimitives.Subtract(counts[last], counts[cut], counts[cut]);
            TensorPrimitives.Subtract(sums[last], sums[cut], sums[cut]);
            var above = BestStump(counts[cut], sums[cut], root);

            var gain = Math.Round((below.Gain + above.Gain) / scale, Digits);
            if (isAllowed && gain > best.Gain)
                best = (gain, [root, below.Term, above.Term]);
        }

        return best;
    }

    /// <summary>
    /// The most that one side gains by treating all, none, or one side of a further cut; and that cut's term.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Gain, int Term) BestStump(ReadOnlySpan<double> counts, ReadOnlySpan<double> sums, int root)
    {
        var rounding = scale * Math.Pow(10, -Digits);
        var best = Math.Max(0, sums[^1]);
        var bestSlot = bins.FirstSlots[root];
        for (var slot = 0; slot < sums.Length; slot++)
        {
            var gain = double.MaxNative(sums[slot], sums[^1] - sums[slot]);
            if (gain > best + rounding && counts[slot] >= smallestLeaf && counts[^1] - counts[slot] >= smallestLeaf)
            {
                best = gain;
                bestSlot = slot;
            }
        }

        return (best, bins.TermOf(bestSlot));
    }
}
