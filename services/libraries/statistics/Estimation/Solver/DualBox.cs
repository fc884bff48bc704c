using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sojourn.Estimation.Solver;

/// <summary>The ways in which a dual may be asked to move.</summary>
[Flags]
internal enum Moves
{
    Up = 1,
    Down = 2,
    Either = Up | Down,
}

/// <summary>
/// The variables of the dual of a <see cref="HingeProblem"/>, and their bounds. With the multipliers 0 ≤ αⱼ ≤ cost·Wⱼ,
/// the signed duals sⱼ = yⱼαⱼ and the kernel matrix K (zᵢ′zⱼ for a linear f), the dual problem is:
/// <code>
/// minimise ½ s′Ks − y′s, subject to Σ sⱼ = 0 and Lowerⱼ ≤ sⱼ ≤ Upperⱼ.
/// </code>
/// Its solution gives f = b + Σ sⱼ k(zⱼ, ·), where b is the multiplier of the sum. The Lagrangian's derivative by sⱼ is
/// f(zⱼ) − yⱼ, so the optimality (Karush–Kuhn–Tucker) conditions are that no dual that can rise has f(zⱼ) below yⱼ, and
/// none that can fall has f(zⱼ) above it. A free dual can do both, so its point is on the margin, f(zⱼ) = yⱼ.
/// </summary>
internal sealed class DualBox
{
    /// <summary>As a share of <see cref="Total"/>: the loss is flat in b if its slope is this small.</summary>
    private const double FlatSlope = 1e-12;

    /// <summary>As a share of <see cref="Total"/>: a distance from a bound that rounding cannot explain.</summary>
    private const double ClearlyInside = 1e-9;

    private readonly double[] labels;

    public DualBox(HingeProblem problem, double cost)
    {
        labels = problem.Labels;
        Cost = cost;
        Values = new double[labels.Length];
        Lower = new double[labels.Length];
        Upper = new double[labels.Length];
        for (var j = 0; j < problem.Count; j++)
            Reweigh(j, problem.Weights[j]);
        Total = cost * CompensatedSum.Of(problem.Weights);
    }

    public double Cost { get; }

    /// <summary>The sum of all bounds' sizes: the scale of rounding errors in the duals.</summary>
    public double Total { get; }

    /// <summary>The signed duals s.</summary>
    public double[] Values { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    /// <summary>Sets a point's bounds for a new weight. Its dual stays, and may now be outside them.</summary>
    public void Reweigh(int point, double weight)
    {
        if (labels[point] > 0)
        {
            Lower[point] = 0;
            Upper[point] = Cost * weight;
        }
        else
        {
            Lower[point] = -Cost * weight;
            Upper[point] = 0;
        }
    }

    public double Clamp(int point, double value)
    {
        if (value < Lower[point])
            return Lower[point];
        return value > Upper[point] ? Upper[point] : value;
    }

    /// <summary>Whether a dual is strictly between its bounds.</summary>
    public bool IsFree(int point) => DistanceToBound(point) > 0;

    /// <summary>Whether a dual is so far inside its bounds that its point is on the margin, which fixes b.</summary>
    public bool PinsIntercept(int point) => DistanceToBound(point) > ClearlyInside * Total;

    /// <summary>
    /// Among a run of points with the given f, the one whose dual most wants to move in an allowed way, if by more
    /// than <paramref name="worst"/>, which is then raised to it; otherwise −1. A dual that can rise wants to by
    /// y − f, and one that can fall by f − y.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int WorstViolator(int start, Span<double> f, Moves moves, ref double worst)
    {
        ref var values = ref MemoryMarshal.GetReference(f);
        ref var y = ref MemoryMarshal.GetReference(labels.AsSpan(start, f.Length));
        ref var duals = ref Values[start];
        ref var lower = ref Lower[start];
        ref var upper = ref Upper[start];
        var upAllowed = new Vector<long>((moves & Moves.Up) != 0 ? -1 : 0);
        var downAllowed = new Vector<long>((moves & Moves.Down) != 0 ? -1 : 0);
        var none = new Vector<double>(double.NegativeInfinity);

        // Each lane of the vectors keeps the worst violation among its own points, and where that is.
        var laneWorst = new Vector<double>(worst);
        var laneWorstAt = new Vector<long>(-1);
        var offsets = Vector<long>.Indices;
        for (nuint j = 0; j < (nuint)f.Length; j += (nuint)Vector<double>.Count)
        {
            var excess = Vector.LoadUnsafe(ref values, j) - Vector.LoadUnsafe(ref y, j);
            var dual = Vector.LoadUnsafe(ref duals, j);
            var canRise = Vector.LessThan(dual, Vector.LoadUnsafe(ref upper, j)) & upAllowed;
            var upwards = Vector.ConditionalSelect(canRise, -excess, none);
            var canFall = Vector.GreaterThan(dual, Vector.LoadUnsafe(ref lower, j)) & downAllowed;
            var downwards = Vector.ConditionalSelect(canFall, excess, none);
            var violation = Vector.MaxNative(upwards, downwards);
            laneWorstAt = Vector.ConditionalSelect(Vector.GreaterThan(violation, laneWorst), offsets, laneWorstAt);
            laneWorst = Vector.MaxNative(laneWorst, violation);
            offsets += new Vector<long>(Vector<double>.Count);
        }

        var found = -1;
        for (var lane = 0; lane < Vector<double>.Count; lane++)
        {
            if (laneWorst[lane] > worst)
            {
                worst = laneWorst[lane];
                found = start + (int)laneWorstAt[lane];
            }
        }

        return found;
    }

    /// <summary>
    /// The intercept that minimises the loss, given f − b at every point. The loss is piecewise linear in b, with a
    /// kink where each point meets the margin. Of an interval of minimisers this is the midpoint, or the finite end.
    /// </summary>
    public double BestIntercept(ReadOnlySpan<double> withoutIntercept)
    {
        // Left of all kinks only the points with y = 1 have a loss, so the slope is −Σ Upperⱼ. Each kink adds cost·Wⱼ.
        List<(double At, double Rise)> kinks = [];
        var slope = default(CompensatedSum);
        for (var j = 0; j < withoutIntercept.Length; j++)
        {
            if (Upper[j] == Lower[j])
                continue;
            kinks.Add((labels[j] - withoutIntercept[j], Upper[j] - Lower[j]));
            slope.Add(-Upper[j]);
        }

        // The minimisers run from the kink where the loss stops falling to the one where it starts rising.
        kinks.Sort((a, b) => a.At.CompareTo(b.At));
        var flat = FlatSlope * Total;
        for (var first = 0; first < kinks.Count; first++)
        {
            slope.Add(kinks[first].Rise);
            if (slope.Value < -flat)
                continue;

            var last = first;
            while (slope.Value <= flat && last + 1 < kinks.Count)
            {
                last++;
                slope.Add(kinks[last].Rise);
            }

            return (kinks[first].At + kinks[last].At) / 2;
        }

        return 0;
    }

    private double DistanceToBound(int point) => Math.Min(Values[point] - Lower[point], Upper[point] - Values[point]);
}
