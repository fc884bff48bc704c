using System.Numerics;
using System.Runtime.CompilerServices;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// Sequential minimal optimisation of the dual of a kernel problem (see <see cref="DualBox"/>). Each step raises the
/// dual that most wants to rise, and lowers by as much the partner that promises most (Fan, Chen and Lin's second-order
/// choice), so the sum stays zero. It needs two kernel rows at a time, and no factorisation.
/// </summary>
internal sealed class PairwiseSolver(HingeProblem problem, double cost, KernelRows kernel)
{
    /// <summary>Two equal points have no curvature between them, so this is divided by instead.</summary>
    private const double LeastCurvature = 1e-12;

    /// <summary>g = f − b at every point.</summary>
    private readonly double[] withoutIntercept = new double[problem.PaddedCount];

    /// <summary>The b that halves the worst violation.</summary>
    private double intercept;

    public DualBox Duals { get; } = new(problem, cost);

    /// <summary>The number of duals strictly between their bounds.</summary>
    public int FreeCount => Enumerable.Range(0, problem.Count).Count(Duals.IsFree);

    public WarmStart ToWarmStart() => WarmStart.Of(problem, Duals, withoutIntercept, intercept);

    /// <summary>
    /// Steps until no pair violates the conditions by more than the tolerance, and says whether that was reached. If
    /// sᵢ rises and sⱼ falls by t, the objective falls by v·t − ½(2 − 2kᵢⱼ)·t², where v = (yᵢ − gᵢ) − (yⱼ − gⱼ) is the
    /// pair's violation. So the best t is v / (2 − 2kᵢⱼ), as far as the bounds allow.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Run(double tolerance, long mostSteps, CancellationToken cancellation)
    {
        var duals = Duals.Values;
        for (long step = 0; step < mostSteps; step++)
        {
            cancellation.ThrowIfCancellationRequested();

            // The shortfall is the largest yᵢ − gᵢ among the duals that can rise.
            var shortfall = double.NegativeInfinity;
            var rising = Duals.WorstViolator(0, withoutIntercept, Moves.Up, ref shortfall);
            if (rising < 0)
                return true;
            var risingRow = kernel[rising];
            var (falling, worstViolation) = BestPartner(shortfall, risingRow);
            intercept = shortfall - worstViolation / 2;
            if (worstViolation <= tolerance)
                return true;

            var violation = withoutIntercept[falling] - problem.Labels[falling] + shortfall;
            var curvature = Math.Max(2 - 2 * risingRow[falling], LeastCurvature);
            var roomToRise = Duals.Upper[rising] - duals[rising];
            var roomToFall = duals[falling] - Duals.Lower[falling];
            var amount = Math.Min(violation / curvature, Math.Min(roomToRise, roomToFall));

            // A dual that reaches its bound is set to it, so that rounding cannot leave it free.
            duals[rising] = amount == roomToRise ? Duals.Upper[rising] : duals[rising] + amount;
            duals[falling] = amount == roomToFall ? Duals.Lower[falling] : duals[falling] - amount;
            ShortVector.AddTwoScaled(withoutIntercept, amount, risingRow, -amount, kernel[falling]);
        }

        return false;
    }

    /// <summary>Among the duals that can fall: the one with the largest v² / (1 − kᵢⱼ), and the largest v.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int Partner, double WorstViolation) BestPartner(double shortfall, double[] risingRow)
    {
        var values = withoutIntercept;
        var labels = problem.Labels;
        var duals = Duals.Values;
        var lower = Duals.Lower;

        // Each lane of the vectors keeps the records among its own points.
        var laneGain = Vector<double>.Zero;
        var lanePartner = Vector<long>.Zero;
        var laneViolation = Vector<double>.Zero;
        var points = Vector<long>.Indices;
        for (var j = 0; j < values.Length; j += Vector<double>.Count)
        {
            var excess = new Vector<double>(values, j) - new Vector<double>(labels, j) + new Vector<double>(shortfall);
            var canFall = Vector.GreaterThan(new Vector<double>(duals, j), new Vector<double>(lower, j));
            var violation = Vector.ConditionalSelect(canFall, Vector.MaxNative(excess, default), default);
            var halfCurvature = Vector<double>.One - new Vector<double>(risingRow, j);
            var gain = violation * violation / Vector.MaxNative(halfCurvature, new Vector<double>(LeastCurvature));
            lanePartner = Vector.ConditionalSelect(Vector.GreaterThan(gain, laneGain), points, lanePartner);
            laneGain = Vector.MaxNative(laneGain, gain);
            laneViolation = Vector.MaxNative(laneViolation, violation);
            points += new Vector<long>(Vector<double>.Count);
        }

        var bestLane = 0;
        var worstViolation = laneViolation[0];
        for (var lane = 1; lane < Vector<double>.Count; lane++)
        {
            if (laneGain[lane] > laneGain[bestLane])
                bestLane = lane;
            worstViolation = Math.Max(worstViolation, laneViolation[lane]);
        }

        return ((int)lanePartner[bestLane], worstViolation);
    }
}
