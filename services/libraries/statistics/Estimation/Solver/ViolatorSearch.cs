using System.Runtime.CompilerServices;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// Chooses the point that enters the basis next (pricing, in the simplex method's words). It is a violator of the
/// optimality conditions: its dual can rise while f(z) is below y, or can fall while f(z) is above y.
/// </summary>
internal sealed class ViolatorSearch(HingeProblem problem, MarginBasis basis, DualBox duals)
{
    /// <summary>Points near the margin come first in the problem, so most searches end within this many.</summary>
    private const int FirstStretch = 64;

    /// <summary>f is evaluated for at most this many points at once, so that they stay in the fastest cache.</summary>
    private const int LongestRun = 1024;

    private readonly double[] run = new double[Math.Min(LongestRun, problem.PaddedCount)];

    /// <summary>The basis's f at every point.</summary>
    public double[] Values()
    {
        var f = new double[problem.PaddedCount];
        for (var start = 0; start < f.Length; start += LongestRun)
            basis.Evaluate(start, f.AsSpan(start, Math.Min(LongestRun, f.Length - start)));
        return f;
    }

    /// <summary>
    /// The worst violator in the first stretch of points that has one beyond the tolerance, or −1. Each stretch
    /// doubles the number of points seen.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Greedy(Moves allowed, double tolerance)
    {
        var count = problem.PaddedCount;
        var worst = tolerance;
        var found = -1;
        var start = 0;
        for (var reach = FirstStretch; start < count && found < 0; reach *= 2)
        {
            var end = Math.Min(reach, count);
            while (start < end)
            {
                var values = run.AsSpan(0, Math.Min(end - start, LongestRun));
                basis.Evaluate(start, values);

                // A run gives −1 unless it has a worse violator than all runs before it.
                found = Math.Max(found, duals.WorstViolator(start, values, allowed, ref worst));
                start += values.Length;
            }
        }

        return found;
    }

    /// <summary>Any violator beyond the tolerance, each with the same chance, or −1.</summary>
    public int AtRandom(SeededRandom random, double tolerance)
    {
        var f = Values();
        List<int> violators = [];
        for (var j = 0; j < problem.Count; j++)
        {
            var shouldRise = f[j] < problem.Labels[j] - tolerance && duals.Values[j] < duals.Upper[j];
            var shouldFall = f[j] > problem.Labels[j] + tolerance && duals.Values[j] > duals.Lower[j];
            if (shouldRise || shouldFall)
                violators.Add(j);
        }

        return violators.Count == 0 ? -1 : violators[random.NextIndex(violators.Count)];
    }
}
