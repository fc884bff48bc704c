using System.Numerics;
using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>A segment tree over the ranks of one covariate, which gives the best single split of a changing set of patients in logarithmic time.</summary>
internal sealed class PrefixSums(int ranks)
{
    private readonly int leaves = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(1, ranks));
    private readonly Node[] nodes = new Node[2 * BitOperations.RoundUpToPowerOf2((uint)Math.Max(1, ranks))];

    public void Clear() => Array.Clear(nodes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int rank, double gain)
    {
        var at = leaves + rank;
        var sum = nodes[at].Sum + gain;
        nodes[at] = new(nodes[at].Count + 1, sum, sum, sum);
        for (at /= 2; at >= 1; at /= 2)
        {
            var (left, right) = (nodes[2 * at], nodes[2 * at + 1]);
            nodes[at] = new(
                left.Count + right.Count,
                left.Sum + right.Sum,
                double.MaxNative(left.Highest, left.Sum + right.Highest),
                double.MinNative(left.Lowest, left.Sum + right.Lowest)
            );
        }
    }

    /// <summary>The most that can be gained by treating nobody, everyone, or one side of a cut that leaves both sides large enough.</summary>
    public double BestGain(int smallestLeaf)
    {
        var (total, best) = (nodes[1], Math.Max(0, nodes[1].Sum));
        Search(1, 0, 0, smallestLeaf, total.Count - smallestLeaf, ref best);
        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Search(int at, int countBefore, double sumBefore, int fewest, int most, ref double best)
    {
        var node = nodes[at];
        var bound = double.MaxNative(sumBefore + node.Highest, nodes[1].Sum - sumBefore - node.Lowest);
        if (bound <= best || countBefore > most || countBefore + node.Count < fewest)
            return;
        if (countBefore + node.Count <= most && (countBefore >= fewest || at >= leaves))
        {
            best = bound;
        }
        else if (at < leaves)
        {
            Search(2 * at, countBefore, sumBefore, fewest, most, ref best);
            Search(
                2 * at + 1,
                countBefore + nodes[2 * at].Count,
                sumBefore + nodes[2 * at].Sum,
                fewest,
                most,
                ref best
            );
        }
    }

    /// <summary>Highest and Lowest are over the sums up to and including each rank of the node.</summary>
    private readonly record struct Node(int Count, double Sum, double Highest, double Lowest);
}
