using System.Numerics;
using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>
/// A segment tree over the ranks of one covariate, which gives the best single split of a changing set of patients in
/// logarithmic time. A cut after a rank gains the sum of the gains up to it (a prefix sum) if the lower side is
/// treated, and the total less that sum if the upper side is. So only the highest and lowest prefix sums matter.
/// </summary>
internal sealed class PrefixSums
{
    private const int Root = 1;

    /// <summary>Node k has the children 2k and 2k + 1. The leaves, one for each rank, are the second half.</summary>
    private readonly Node[] nodes;

    private readonly int firstLeaf;

    public PrefixSums(int ranks)
    {
        firstLeaf = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(1, ranks));
        nodes = new Node[2 * firstLeaf];
    }

    public void Clear() => Array.Clear(nodes);

    /// <summary>Adds a patient.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int rank, double gain)
    {
        var leaf = firstLeaf + rank;
        var sum = nodes[leaf].Sum + gain;
        nodes[leaf] = new(nodes[leaf].Count + 1, sum, Highest: sum, Lowest: sum);
        for (var parent = leaf / 2; parent >= Root; parent /= 2)
        {
            var left = nodes[2 * parent];
            var right = nodes[2 * parent + 1];
            nodes[parent] = new(
                Count: left.Count + right.Count,
                Sum: left.Sum + right.Sum,
                Highest: double.MaxNative(left.Highest, left.Sum + right.Highest),
                Lowest: double.MinNative(left.Lowest, left.Sum + right.Lowest)
            );
        }
    }

    /// <summary>
    /// The most that can be gained by treating nobody, everyone, or one side of a cut that leaves both sides large
    /// enough.
    /// </summary>
    public double BestGain(int smallestLeaf)
    {
        var all = nodes[Root];
        var best = Math.Max(0, all.Sum);
        Search(Root, countBefore: 0, sumBefore: 0, fewest: smallestLeaf, most: all.Count - smallestLeaf, ref best);
        return best;
    }

    /// <summary>
    /// Branch and bound: raises <paramref name="best"/> to the gain of the node's best cut among those that have from
    /// <paramref name="fewest"/> to <paramref name="most"/> patients below them. The count and the sum before are those
    /// of all ranks left of the node.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Search(int at, int countBefore, double sumBefore, int fewest, int most, ref double best)
    {
        var node = nodes[at];
        var treatingBelow = sumBefore + node.Highest;
        var treatingAbove = nodes[Root].Sum - sumBefore - node.Lowest;
        var bound = double.MaxNative(treatingBelow, treatingAbove);
        var countThrough = countBefore + node.Count;
        if (bound <= best || countBefore > most || countThrough < fewest)
            return;

        // The bound is reached if all of the node's cuts are allowed. A leaf has only one, after its rank.
        var isLeaf = at >= firstLeaf;
        if (countThrough <= most && (countBefore >= fewest || isLeaf))
        {
            best = bound;
            return;
        }

        if (isLeaf)
            return;
        var left = 2 * at;
        Search(left, countBefore, sumBefore, fewest, most, ref best);
        Search(left + 1, countBefore + nodes[left].Count, sumBefore + nodes[left].Sum, fewest, most, ref best);
    }

    /// <summary>
    /// The patients in a range of ranks, and the sum of their gains. Highest and Lowest are over the sums from the
    /// start of the range up to and including each of its ranks.
    /// </summary>
    private readonly record struct Node(int Count, double Sum, double Highest, double Lowest);
}
