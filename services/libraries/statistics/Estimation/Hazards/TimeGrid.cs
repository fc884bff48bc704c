namespace Sojourn.Estimation;

/// <summary>
/// Cuts [0, τ] at ascending times s₁ … sₘ into pieces 0 … m. Piece q is [s_q, s_q+1), with s₀ = 0 and sₘ₊₁ = τ,
/// so a right-continuous step function that jumps at those times is constant on each piece.
/// </summary>
internal sealed class TimeGrid
{
    private readonly int[] firstInBucket;
    private readonly double bucketsPerTime;

    public TimeGrid(double[] times, double tau)
    {
        Edges = [0, .. times, tau];

        // Equal buckets narrow a search to a few neighbours; a plain bisection misses the cache at each step.
        bucketsPerTime = (times.Length + 1) / tau;
        firstInBucket = new int[times.Length + 3];
        foreach (var time in times)
            firstInBucket[(int)(time * bucketsPerTime) + 1]++;
        for (var bucket = 1; bucket < firstInBucket.Length; bucket++)
            firstInBucket[bucket] += firstInBucket[bucket - 1];
    }

    /// <summary>0, s₁ … sₘ, τ.</summary>
    public double[] Edges { get; }

    public int Pieces => Edges.Length - 1;

    /// <summary>The number of cuts before a time, without one that differs from it only by rounding.</summary>
    public int CutsBefore(double time) => time == 0 ? 0 : PieceOf(time * (1 - Times.RelativeTolerance));

    /// <summary>The number of cuts up to a time, with one that differs from it only by rounding.</summary>
    public int CutsUntil(double time) => PieceOf(time * (1 + Times.RelativeTolerance));

    /// <summary>The number of cuts at or before a time in [0, τ].</summary>
    public int PieceOf(double time)
    {
        var bucket = (int)(time * bucketsPerTime);
        var low = firstInBucket[bucket];
        var high = firstInBucket[bucket + 1];
        while (low < high)
        {
            var middle = (low + high + 1) / 2;
            (low, high) = Edges[middle] <= time ? (middle, high) : (low, middle - 1);
        }

        return low;
    }
}
