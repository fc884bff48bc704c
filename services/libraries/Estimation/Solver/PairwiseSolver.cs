using System.Numerics;
using System.Runtime.CompilerServices;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// Sequential minimal optimisation for a kernel problem: it moves weight between the worst violator and the partner that
/// promises most (Fan, Chen and Lin's second-order choice). It needs two kernel rows at a time, and no factorisation.
/// </summary>
internal sealed class PairwiseSolver(HingeProblem problem, double cost, KernelRows kernel)
{
    public DualBox Duals { get; } = new(problem, cost);

    /// <summary>f − b at every point.</summary>
    public double[] Values { get; } = new double[problem.Labels.Length];

    /// <summary>The b that halves the worst violation.</summary>
    public double Intercept { get; private set; }

    /// <summary>The number of duals strictly between their bounds.</summary>
    public int FreeCount => Enumerable.Range(0, problem.Count).Count(j => Duals.Slack(j) > 0);

    /// <summary>Steps until no pair violates the conditions by more than the tolerance, and says whether that was reached.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Run(double tolerance, long mostSteps, CancellationToken cancellation)
    {
        var duals = Duals.Values;
        for (long step = 0; step < mostSteps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            var shortfall = double.NegativeInfinity;
            var rising = Duals.WorstViolator(0, Values, Moves.Up, ref shortfall);
            if (rising < 0)
                return true;
            var risingRow = kernel[rising];
            var (falling, violation) = BestPartner(shortfall, risingRow);
            Intercept = shortfall - violation / 2;
            if (violation <= tolerance)
                return true;

            var (up, down) = (Duals.Upper[rising] - duals[rising], duals[falling] - Duals.Lower[falling]);
            var ideal =
                (Values[falling] - problem.Labels[falling] + shortfall) / Math.Max(2 - 2 * risingRow[falling], 1e-12);
            var amount = Math.Min(ideal, Math.Min(up, down));
            duals[rising] = amount == up ? Duals.Upper[rising] : duals[rising] + amount;
            duals[falling] = amount == down ? Duals.Lower[falling] : duals[falling] - amount;
            ShortVector.AddTwoScaled(Values, amount, risingRow, -amount, kernel[falling]);
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int Partner, double WorstViolation) BestPartner(double shortfall, double[] row)
    {
        var (values, labels, duals, lower) = (Values, problem.Labels, Duals.Values, Duals.Lower);
        var (best, worst, bestAt, at) = (
            Vector<double>.Zero,
            Vector<double>.Zero,
            Vector<long>.Zero,
            Vector<long>.Indices
        );
        for (var j = 0; j < values.Length; j += Vector<double>.Count)
        {
            var excess = new Vector<double>(values, j) - new Vector<double>(labels, j) + new Vector<double>(shortfall);
            var violation = Vector.ConditionalSelect(
                Vector.GreaterThan(new Vector<double>(duals, j), new(lower, j)),
                Vector.MaxNative(excess, default),
                default
            );
            var gain =
                violation * violation / Vector.MaxNative(Vector<double>.One - new Vector<double>(row, j), new(1e-12));
            bestAt = Vector.ConditionalSelect(Vector.GreaterThan(gain, best), at, bestAt);
            (best, worst) = (Vector.MaxNative(best, gain), Vector.MaxNative(worst, violation));
            at += new Vector<long>(Vector<double>.Count);
        }

        var (lane, largest) = (0, worst[0]);
        for (var other = 1; other < Vector<double>.Count; other++)
            (lane, largest) = (best[other] > best[lane] ? other : lane, Math.Max(largest, worst[other]));
        return ((int)bestAt[lane], largest);
    }
}
