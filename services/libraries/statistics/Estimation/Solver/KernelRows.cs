using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// Rows of the Gaussian kernel matrix, exp(−σ‖z − z′‖²), in a cache of bounded size. While the whole matrix fits,
/// rows stay for good and several threads may ask for them. Beyond that, a row is good until a few more are asked for.
/// </summary>
internal sealed class KernelRows
{
    public const long CacheBytes = 128L << 20;

    /// <summary>A step of the pairwise method holds two rows at once, and neither may be evicted meanwhile.</summary>
    private const int FewestRows = 4;

    /// <summary>A floor that keeps entries and their products clear of subnormal numbers, which are slow.</summary>
    private const double LeastExponent = -200;

    /// <summary>An expansion beyond the cache is summed in this many parts, whatever the number of threads.</summary>
    private const int ExpansionParts = 8;

    private readonly HingeProblem problem;
    private readonly double sigma;

    /// <summary>Each point's row, or null if it is not in the cache.</summary>
    private readonly double[]?[] rows;

    // Where the matrix does not fit, each cached row has a slot, and the least recently used one gives way.
    private readonly int[] slotOfPoint;
    private readonly int[] pointInSlot;
    private readonly int[] lastUseOfSlot;
    private int filledSlots;
    private int clock;

    public KernelRows(HingeProblem problem, double sigma)
    {
        this.problem = problem;
        this.sigma = sigma;
        rows = new double[problem.Count][];
        var rowBytes = (long)sizeof(double) * problem.PaddedCount;
        Capacity = (int)Math.Clamp(CacheBytes / rowBytes, FewestRows, Math.Max(FewestRows, problem.Count));
        slotOfPoint = HoldsAll ? [] : new int[problem.Count];
        pointInSlot = HoldsAll ? [] : new int[Capacity];
        lastUseOfSlot = HoldsAll ? [] : new int[Capacity];
    }

    /// <summary>How many rows the cache holds.</summary>
    public int Capacity { get; }

    public bool HoldsAll => Capacity >= problem.Count;

    public double[] this[int point] => HoldsAll ? PermanentRow(point) : EvictableRow(point);

    /// <summary>A row that stays good for as long as the caller keeps it.</summary>
    public double[] Lasting(int point) => HoldsAll ? PermanentRow(point) : Compute(point, NewRow());

    /// <summary>Σ sⱼ k(zⱼ, ·) at every point.</summary>
    public double[] Expand(double[] duals, Computation computation)
    {
        var parts = new double[HoldsAll ? 1 : ExpansionParts][];
        computation.Quiet.For(parts.Length, part =>
        {
            var sum = new double[duals.Length];
            var buffer = HoldsAll ? [] : NewRow();
            for (var j = part; j < problem.Count; j += parts.Length)
            {
                if (duals[j] == 0)
                    continue;

                // Eviction is not safe on several threads, so a missing row is computed without being cached.
                var row = HoldsAll ? PermanentRow(j) : rows[j] ?? Compute(j, buffer);
                ShortVector.AddScaled(sum, duals[j], row);
            }

            parts[part] = sum;
        });
        foreach (var part in parts.AsSpan(1))
            ShortVector.AddScaled(parts[0], 1, part);
        return parts[0];
    }

    /// <summary>Two threads may both compute a missing row. That does no harm, since they get the same.</summary>
    private double[] PermanentRow(int point)
    {
        var row = Volatile.Read(ref rows[point]);
        if (row is not null)
            return row;
        row = Compute(point, NewRow());
        Volatile.Write(ref rows[point], row);
        return row;
    }

    private double[] EvictableRow(int point)
    {
        var row = rows[point];
        if (row is null)
        {
            var (slot, buffer) = ClaimSlot();
            row = Compute(point, buffer);
            rows[point] = row;
            slotOfPoint[point] = slot;
            pointInSlot[slot] = point;
        }

        clock++;
        lastUseOfSlot[slotOfPoint[point]] = clock;
        return row;
    }

    /// <summary>An unused slot with a new array, or else the least recently used one with its evicted row's.</summary>
    private (int Slot, double[] Buffer) ClaimSlot()
    {
        if (filledSlots < Capacity)
        {
            filledSlots++;
            return (filledSlots - 1, NewRow());
        }

        var slot = TensorPrimitives.IndexOfMin<int>(lastUseOfSlot);
        var evicted = pointInSlot[slot];
        var buffer = rows[evicted]!;
        rows[evicted] = null;
        return (slot, buffer);
    }

    private double[] NewRow() => new double[problem.PaddedCount];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Compute(int point, double[] row)
    {
        var columns = problem.Columns;
        for (var j = 0; j < row.Length; j += Vector<double>.Count)
        {
            var squaredDistance = Vector<double>.Zero;
            foreach (var column in columns)
            {
                var difference = new Vector<double>(column, j) - new Vector<double>(column[point]);
                squaredDistance += difference * difference;
            }

            var exponent = Vector.MaxNative(squaredDistance * -sigma, new Vector<double>(LeastExponent));
            exponent.CopyTo(row, j);
        }

        TensorPrimitives.Exp(row, row);
        return row;
    }
}
