using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Sojourn.Estimation.Numerics;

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
/// The signed duals sⱼ = yⱼαⱼ and their bounds, 0 ≤ αⱼ ≤ cost·Wⱼ. At the optimum Σ sⱼ = 0 and f = b + Σ sⱼ k(zⱼ, ·),
/// no dual that can rise has f(zⱼ) below yⱼ, and none that can fall has f(zⱼ) above it.
/// </summary>
internal sealed class DualBox
{
    private readonly double[] labels;

    public DualBox(HingeProblem problem, double cost)
    {
        (labels, Cost) = (problem.Labels, cost);
        (Values, Lower, Upper) = (new double[labels.Length], new double[labels.Length], new double[labels.Length]);
        for (var j = 0; j < problem.Count; j++)
            Reweigh(j, problem.Weights[j]);
        Total = cost * CompensatedSum.Of(problem.Weights);
    }

    public double Cost { get; }

    /// <summary>The sum of all bounds' sizes: the scale of rounding errors in the duals.</summary>
    public double Total { get; }

    public double[] Values { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    public void Reweigh(int point, double weight) =>
        (Lower[point], Upper[point]) = labels[point] > 0 ? (0.0, Cost * weight) : (-Cost * weight, 0.0);

    public double Clamp(int point, double value) =>
        value < Lower[point] ? Lower[point]
        : value > Upper[point] ? Upper[point]
        : value;

    /// <summary>The distance from a dual to its nearer bound.</summary>
    public double Slack(int point) => Math.Min(Values[point] - Lower[point], Upper[point] - Values[point]);

    /// <summary>
    /// Among a run of points with the given f, the one whose dual most wants to move in an allowed way, if by more
    /// than <paramref name="worst"/>, which is then raised to it; otherwise −1.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int WorstViolator(int start, Span<double> f, Moves moves, ref double worst)
    {
        ref var values = ref MemoryMarshal.GetReference(f);
        ref var y = ref MemoryMarshal.GetReference(labels.AsSpan(start, f.Length));
        ref var duals = ref Values[start];
        ref var lower = ref Lower[start];
        ref var upper = ref Upper[start];
        var up = new Vector<long>((moves & Moves.Up) != 0 ? -1 : 0);
        var down = new Vector<long>((moves & Moves.Down) != 0 ? -1 : 0);
        var none = new Vector<double>(double.NegativeInfinity);
        var (best, bestAt, at) = (new Vector<double>(worst), new Vector<long>(-1), Vector<long>.Indices);
        for (nuint j = 0; j < (nuint)f.Length; j += (nuint)Vector<double>.Count)
        {
            var excess = Vector.LoadUnsafe(ref values, j) - Vector.LoadUnsafe(ref y, j);
            var dual = Vector.LoadUnsafe(ref duals, j);
            var violation = Vector.MaxNative(
                Vector.ConditionalSelect(Vector.LessThan(dual, Vector.LoadUnsafe(ref upper, j)) & up, -excess, none),
                Vector.ConditionalSelect(Vector.GreaterThan(dual, Vector.LoadUnsafe(ref lower, j)) & down, excess, none)
            );
            bestAt = Vector.ConditionalSelect(Vector.GreaterThan(violation, best), at, bestAt);
            best = Vector.MaxNative(best, violation);
            at += new Vector<long>(Vector<double>.Count);
        }

        var found = -1;
        for (var lane = 0; lane < Vector<double>.Count; lane++)
        {
            if (best[lane] > worst)
                (worst, found) = (best[lane], start + (int)bestAt[lane]);
        }

        return found;
    }

    /// <summary>
    /// The intercept that minimises the loss, given f − b at every point. The loss is piecewise linear in b, with a
    /// kink where each point meets the margin. Of an interval of minimisers this is the midpoint, or the finite end.
    /// </summary>
    public double BestIntercept(ReadOnlySpan<double> withoutIntercept)
    {
        List<(double At, double Rise)> kinks = [];
        var slope = default(CompensatedSum);
        for (var j = 0; j < withoutIntercept.Length; j++)
        {
            if (Upper[j] == Lower[j])
                continue;
            kinks.Add((labels[j] - withoutIntercept[j], Upper[j] - Lower[j]));
            slope.Add(-Upper[j]);
        }

        kinks.Sort((a, b) => a.At.CompareTo(b.At));
        var flat = 1e-12 * Total;
        for (var k = 0; k < kinks.Count; k++)
        {
            slope.Add(kinks[k].Rise);
            if (slope.Value < -flat)
                continue;
            var last = k;
            while (slope.Value <= flat && last + 1 < kinks.Count)
                slope.Add(kinks[++last].Rise);
            return (kinks[k].At + kinks[last].At) / 2;
        }

        return 0;
    }

    /// <summary>Whether a dual is so far inside its bounds that its point must be on the margin, which fixes the intercept.</summary>
    public bool PinsIntercept(int point) => Slack(point) > 1e-9 * Total;
}
