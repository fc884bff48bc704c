using Sojourn.Estimation.Numerics;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// The tree of depth one or two that gains most by treating some of its leaves, among all whose leaves hold at least ten
/// patients and a twentieth of all. The search is exhaustive, in O(p²·n·log n). A simpler tree wins a tie.
/// </summary>
internal sealed class TreeSearch
{
    public const int DeepestTree = 2;

    private readonly RowMatrix design;
    private readonly double[] gains;
    private readonly int[][] orders,
        ranks;
    private readonly int smallestLeaf;
    private readonly double rounding;

    private TreeSearch(RowMatrix design, double[] gains)
    {
        (this.design, this.gains, smallestLeaf, rounding) = (
            design,
            gains,
            SmallestLeaf(gains.Length),
            1e-12 * gains.Sum(Math.Abs)
        );
        orders =
        [
            .. Enumerable
                .Range(0, design.Columns)
                .Select(c => Enumerable.Range(0, design.Rows).OrderBy(i => design[i][c]).ToArray()),
        ];
        ranks =
        [
            .. orders.Select(
                (order, c) =>
                {
                    var rank = new int[order.Length];
                    for (var k = 1; k < order.Length; k++)
                        rank[order[k]] = rank[order[k - 1]] + (design[order[k]][c] > design[order[k - 1]][c] ? 1 : 0);
                    return rank;
                }
            ),
        ];
    }

    public static int SmallestLeaf(int patients) => Math.Max(10, (patients + 19) / 20);

    public static TreeFunction Best(RowMatrix design, double[] gains, int depth, CancellationToken cancellation)
    {
        var search = new TreeSearch(design, gains);
        var (stump, gain) = search.Stump(_ => true);
        return depth == 1 ? stump : search.Deeper(gain, cancellation) ?? stump;
    }

    /// <summary>The number with the fewest digits in [below, above), so that a clinician reads 62 and not 62.4871.</summary>
    private static double Threshold(double below, double above)
    {
        for (var digits = 1; digits < 16; digits++)
        {
            foreach (var near in new[] { (below + above) / 2, below })
            {
                if (
                    NumberText.TryParse(
                        near.ToString($"G{digits}", System.Globalization.CultureInfo.InvariantCulture),
                        out var round
                    )
                    && round >= below
                    && round < above
                )
                    return round;
            }
        }

        return below;
    }

    private TreeSplit? Deeper(double toBeat, CancellationToken cancellation)
    {
        var n = gains.Length;
        var sums = ranks.Select(rank => new PrefixSums(rank.Max() + 1)).ToArray();
        var (bestColumn, bestCut) = (-1, 0);
        for (var root = 0; root < design.Columns; root++)
        {
            // A cut at k puts the first k patients of this order below the threshold.
            var (order, rank) = (orders[root], ranks[root]);
            bool IsCut(int k) => k >= smallestLeaf && k <= n - smallestLeaf && rank[order[k - 1]] != rank[order[k]];
            var (below, above) = (new double[n + 1], new double[n + 1]);
            for (var child = 0; child < design.Columns; child++)
            {
                cancellation.ThrowIfCancellationRequested();
                foreach (var upwards in new[] { true, false })
                {
                    sums[child].Clear();
                    for (var taken = 1; taken <= n - smallestLeaf; taken++)
                    {
                        var (patient, cut, side) = upwards
                            ? (order[taken - 1], taken, below)
                            : (order[n - taken], n - taken, above);
                        sums[child].Add(ranks[child][patient], gains[patient]);
                        if (IsCut(cut))
                            side[cut] = Math.Max(side[cut], sums[child].BestGain(smallestLeaf));
                    }
                }
            }

            for (var cut = 0; cut < n; cut++)
            {
                if (IsCut(cut) && below[cut] + above[cut] > toBeat + rounding)
                    (toBeat, bestColumn, bestCut) = (below[cut] + above[cut], root, cut);
            }
        }

        if (bestColumn < 0)
            return null;
        var threshold = Threshold(
            design[orders[bestColumn][bestCut - 1]][bestColumn],
            design[orders[bestColumn][bestCut]][bestColumn]
        );
        return new TreeSplit(
            bestColumn,
            threshold,
            Stump(i => design[i][bestColumn] <= threshold).Tree,
            Stump(i => design[i][bestColumn] > threshold).Tree
        );
    }

    /// <summary>The best tree of depth at most one for some of the patients, and its gain.</summary>
    private (TreeFunction Tree, double Gain) Stump(Predicate<int> includes)
    {
        int[] members = [.. Enumerable.Range(0, gains.Length).Where(includes.Invoke)];
        var total = members.Sum(i => gains[i]);
        TreeLeaf Leaf(double sum, int count) => new(sum / count, (double)count / gains.Length);
        (TreeFunction Tree, double Gain) best = (Leaf(total, members.Length), Math.Max(0, total));
        for (var c = 0; c < design.Columns; c++)
        {
            var (order, sum) = (Array.FindAll(orders[c], includes), 0.0);
            for (var k = 1; k <= order.Length - smallestLeaf; k++)
            {
                sum += gains[order[k - 1]];
                if (
                    k >= smallestLeaf
                    && ranks[c][order[k - 1]] != ranks[c][order[k]]
                    && Math.Max(sum, total - sum) > best.Gain + rounding
                )
                    best = (
                        new TreeSplit(
                            c,
                            Threshold(design[order[k - 1]][c], design[order[k]][c]),
                            Leaf(sum, k),
                            Leaf(total - sum, order.Length - k)
                        ),
                        Math.Max(sum, total - sum)
                    );
            }
        }

        return best;
    }
}
