using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// Rows of the Gaussian kernel matrix, exp(−σ‖z − z′‖²), in a cache of bounded size. While the whole matrix fits,
/// rows stay for good and several threads may ask for them. Beyond that, a row is good until a few more are asked for.
/// </summary>
internal sealed class KernelRows
{
    public const long CacheBytes = 128L << 20;

    private readonly HingeProblem problem;
    private readonly double sigma;
    private readonly double[]?[] rows;
    private readonly int[] lastUse,
        cached;
    private int used,
        clock;

    public KernelRows(HingeProblem problem, double sigma)
    {
        (this.problem, this.sigma) = (problem, sigma);
        rows = new double[problem.Count][];
        Capacity = (int)Math.Clamp(CacheBytes / (8L * problem.Labels.Length), 4, Math.Max(4, problem.Count));
        (lastUse, cached) = HoldsAll ? ([], []) : (new int[Capacity], new int[Capacity]);
        SlotOf = HoldsAll ? [] : new int[problem.Count];
    }

    /// <summary>How many rows the cache holds.</summary>
    public int Capacity { get; }

    public bool HoldsAll => Capacity >= problem.Count;

    private int[] SlotOf { get; }

    public double[] this[int point]
    {
        get
        {
            if (HoldsAll)
            {
                if (Volatile.Read(ref rows[point]) is { } known)
                    return known;
                Volatile.Write(ref rows[point], Compute(point, new double[problem.Labels.Length]));
                return rows[point]!;
            }

            if (rows[point] is null)
            {
                var slot = SlotOf[point] = used < Capacity ? used++ : TensorPrimitives.IndexOfMin<int>(lastUse);
                var buffer = lastUse[slot] == 0 ? new double[problem.Labels.Length] : rows[cached[slot]]!;
                if (lastUse[slot] != 0)
                    rows[cached[slot]] = null;
                rows[cached[slot] = point] = Compute(point, buffer);
            }

            lastUse[SlotOf[point]] = ++clock;
            return rows[point]!;
        }
    }

    /// <summary>A row that stays good for as long as the caller keeps it.</summary>
    public double[] Lasting(int point) => HoldsAll ? this[point] : Compute(point, new double[problem.Labels.Length]);

    /// <summary>Σ sⱼ k(zⱼ, ·) at every point.</summary>
    public double[] Expand(double[] duals, Computation computation)
    {
        var parts = new double[HoldsAll ? 1 : 8][];
        computation.Quiet.For(parts.Length, part =>
        {
            var (sum, buffer) = (parts[part] = new double[duals.Length], new double[HoldsAll ? 0 : duals.Length]);
            for (var j = part; j < problem.Count; j += parts.Length)
            {
                if (duals[j] != 0)
                    ShortVector.AddScaled(sum, duals[j], HoldsAll ? this[j] : rows[j] ?? Compute(j, buffer));
            }
        });
        foreach (var part in parts.AsSpan(1))
            ShortVector.AddScaled(parts[0], 1, part);
        return parts[0];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Compute(int point, double[] row)
    {
        var columns = problem.Columns;
        for (var j = 0; j < row.Length; j += Vector<double>.Count)
        {
            var distance = Vector<double>.Zero;
            foreach (var column in columns)
            {
                var difference = new Vector<double>(column, j) - new Vector<double>(column[point]);
                distance += difference * difference;
            }

            // The floor keeps entries and their products clear of subnormal numbers, which are slow.
            Vector.MaxNative(distance * -sigma, new(-200.0)).CopyTo(row, j);
        }

        TensorPrimitives.Exp(row, row);
        return row;
    }
}
