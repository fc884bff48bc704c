using System.Globalization;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// The tree of depth one or two that gains most by treating some of its leaves, among all whose leaves hold at least
/// ten patients and a twentieth of all. The search is exhaustive, in O(p²·n·log n). A simpler tree wins a tie.
/// A cut at k, in the order of a covariate, puts the first k patients below the threshold and the others above it.
/// </summary>
internal sealed class TreeSearch
{
    public const int DeepestTree = 2;

    /// <summary>Gains that differ by no more than this share of Σ |gain| are tied.</summary>
    public const double RelativeRounding = 1e-12;

    /// <summary>A double is sure to hold this many decimal digits.</summary>
    private const int MostDigits = 15;

    private readonly RowMatrix design;

    /// <summary>What each patient gains by treatment.</summary>
    private readonly double[] gains;

    /// <summary>For each covariate, the patients in its ascending order.</summary>
    private readonly int[][] orders;

    /// <summary>For each covariate, each patient's rank among its distinct values.</summary>
    private readonly int[][] ranks;

    private readonly int smallestLeaf;
    private readonly double rounding;

    private TreeSearch(RowMatrix design, double[] gains)
    {
        this.design = design;
        this.gains = gains;
        smallestLeaf = SmallestLeaf(gains.Length);
        rounding = RelativeRounding * gains.Sum(Math.Abs);
        orders = new int[design.Columns][];
        ranks = new int[design.Columns][];
        for (var column = 0; column < design.Columns; column++)
        {
            orders[column] = OrderBy(column);
            ranks[column] = RanksIn(column, orders[column]);
        }
    }

    /// <summary>Ten patients, or a twentieth of all, rounded up, if that is more.</summary>
    public static int SmallestLeaf(int patients) => Math.Max(10, (patients + 19) / 20);

    public static TreeFunction Best(RowMatrix design, double[] gains, int depth, CancellationToken cancellation)
    {
        var search = new TreeSearch(design, gains);
        var (stump, stumpGain) = search.BestStump(_ => true);
        if (depth == 1)
            return stump;
        return search.BestOfDepthTwo(toBeat: stumpGain, cancellation) ?? stump;
    }

    /// <summary>The number with the fewest digits in [below, above), so that one reads 62 and not 62.4871.</summary>
    public static double RoundestBetween(double below, double above)
    {
        ReadOnlySpan<double> targets = [(below + above) / 2, below];
        for (var digits = 1; digits <= MostDigits; digits++)
        {
            foreach (var target in targets)
            {
                var text = target.ToString($"G{digits}", CultureInfo.InvariantCulture);
                if (NumberText.TryParse(text, out var rounded) && rounded >= below && rounded < above)
                    return rounded;
            }
        }

        return below;
    }

    private int[] OrderBy(int column) => [.. Enumerable.Range(0, design.Rows).OrderBy(i => design[i][column])];

    private int[] RanksIn(int column, int[] order)
    {
        var rankOf = new int[order.Length];
        var rank = 0;
        for (var k = 1; k < order.Length; k++)
        {
            if (design[order[k]][column] > design[order[k - 1]][column])
                rank++;
            rankOf[order[k]] = rank;
        }

        return rankOf;
    }

    /// <summary>Whether a cut leaves enough patients on both sides, and does not part equal values.</summary>
    private bool IsAllowedCut(int[] order, int[] rankOf, int cut) =>
        cut >= smallestLeaf && cut <= order.Length - smallestLeaf && rankOf[order[cut - 1]] != rankOf[order[cut]];

    private double ThresholdAt(int column, int[] order, int cut) =>
        RoundestBetween(design[order[cut - 1]][column], design[order[cut]][column]);

    /// <summary>The best root with a stump on either side, or null if none gains more than the given amount.</summary>
    private TreeSplit? BestOfDepthTwo(double toBeat, CancellationToken cancellation)
    {
        var sums = Array.ConvertAll(ranks, rankOf => new PrefixSums(rankOf.Max() + 1));
        var bestGain = toBeat;
        var bestColumn = -1;
        var bestCut = 0;
        for (var root = 0; root < design.Columns; root++)
        {
            var (below, above) = GainsBesideCuts(root, sums, cancellation);
            for (var cut = 0; cut < gains.Length; cut++)
            {
                var gain = below[cut] + above[cut];
                if (IsAllowedCut(orders[root], ranks[root], cut) && gain > bestGain + rounding)
                {
                    bestGain = gain;
                    bestColumn = root;
                    bestCut = cut;
                }
            }
        }

        if (bestColumn < 0)
            return null;

        // The search kept only the gains, so the two stumps are found again.
        var threshold = ThresholdAt(bestColumn, orders[bestColumn], bestCut);
        var (lower, _) = BestStump(i => design[i][bestColumn] <= threshold);
        var (upper, _) = BestStump(i => design[i][bestColumn] > threshold);
        return new TreeSplit(bestColumn, threshold, lower, upper);
    }

    /// <summary>
    /// For each allowed cut of the root's covariate, the gain of the best stump below it and above it. The patients
    /// are added one by one, from either end, to the prefix sums of each covariate that a stump may split.
    /// </summary>
    private (double[] Below, double[] Above) GainsBesideCuts(
        int root,
        PrefixSums[] sums,
        CancellationToken cancellation
    )
    {
        var n = gains.Length;
        var order = orders[root];
        var rootRanks = ranks[root];
        var below = new double[n + 1];
        var above = new double[n + 1];
        for (var child = 0; child < design.Columns; child++)
        {
            cancellation.ThrowIfCancellationRequested();
            var side = sums[child];
            var childRanks = ranks[child];

            side.Clear();
            for (var cut = 1; cut <= n - smallestLeaf; cut++)
            {
                var patient = order[cut - 1];
                side.Add(childRanks[patient], gains[patient]);
                if (IsAllowedCut(order, rootRanks, cut))
                    below[cut] = Math.Max(below[cut], side.BestGain(smallestLeaf));
            }

            side.Clear();
            for (var cut = n - 1; cut >= smallestLeaf; cut--)
            {
                var patient = order[cut];
                side.Add(childRanks[patient], gains[patient]);
                if (IsAllowedCut(order, rootRanks, cut))
                    above[cut] = Math.Max(above[cut], side.BestGain(smallestLeaf));
            }
        }

        return (below, above);
    }

    /// <summary>The best tree of depth at most one for some of the patients, and its gain.</summary>
    private (TreeFunction Tree, double Gain) BestStump(Predicate<int> includes)
    {
        int[] members = [.. Enumerable.Range(0, gains.Length).Where(includes.Invoke)];
        var total = members.Sum(i => gains[i]);

        // A single leaf treats all of them or none. A split can gain more only by treating just one side.
        TreeFunction best = Leaf(total, members.Length);
        var bestGain = Math.Max(0, total);
        for (var column = 0; column < design.Columns; column++)
        {
            var order = Array.FindAll(orders[column], includes);
            var sumBelow = 0.0;
            for (var cut = 1; cut <= order.Length - smallestLeaf; cut++)
            {
                sumBelow += gains[order[cut - 1]];
                var sumAbove = total - sumBelow;
                var gain = Math.Max(sumBelow, sumAbove);
                if (IsAllowedCut(order, ranks[column], cut) && gain > bestGain + rounding)
                {
                    var threshold = ThresholdAt(column, order, cut);
                    best = new TreeSplit(column, threshold, Leaf(sumBelow, cut), Leaf(sumAbove, order.Length - cut));
                    bestGain = gain;
                }
            }
        }

        return (best, bestGain);
    }

    /// <summary>A leaf with its patients' mean gain, and their share of all patients.</summary>
    private TreeLeaf Leaf(double sum, int count) => new(sum / count, (double)count / gains.Length);
}
