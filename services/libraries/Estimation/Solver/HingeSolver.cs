using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Solver;

/// <summary>A minimiser, with its objective and duality gap on the scale of ½‖f‖² + cost·loss.</summary>
/// <param name="Problem">The problem, in the order of the duals.</param>
/// <param name="Slopes">β, or null for a kernel.</param>
internal sealed record HingeSolution(
    HingeProblem Problem,
    double[] Duals,
    double[]? Slopes,
    double Intercept,
    double Objective,
    double Gap
);

/// <summary>Chooses how to solve a problem: a quick approach to the optimum, then the exact active-set method from there.</summary>
internal static class HingeSolver
{
    /// <summary>With fewer points the active-set method is quickest from zero.</summary>
    private const int SmoothFrom = 300;

    /// <summary>With more free duals than this a factorisation is slow, and the kernel is narrow enough for pairs to converge.</summary>
    private const int MostFreeDuals = 1200;

    /// <summary>Solves a linear problem, or with <paramref name="sigma"/> a Gaussian-kernel one, and bounds how far the result is from the minimum.</summary>
    public static HingeSolution Solve(HingeProblem problem, double cost, double? sigma, Computation computation)
    {
        if (sigma is null)
        {
            var (solver, ordered, _) = SolveExactly(problem, cost, null, computation);
            return CertifyLinear(ordered, solver);
        }

        var kernel = new KernelRows(problem, sigma.Value);
        var pairs = new PairwiseSolver(problem, cost, kernel);
        for (var (tolerance, rounds) = (1e-3, 0); rounds < 200; rounds++)
        {
            var reached = pairs.Run(tolerance, 10L * problem.Count, computation.Cancellation);
            if (pairs.FreeCount <= Math.Min(MostFreeDuals, kernel.Capacity))
            {
                var (solver, ordered, _) = Finish(problem, cost, sigma, StartOf(problem, pairs), computation);
                return CertifyKernel(ordered, solver.Duals, new KernelRows(ordered, sigma.Value), computation);
            }

            if (reached && tolerance <= ActiveSetSolver.Tolerance)
                return CertifyKernel(problem, pairs.Duals, kernel, computation);
            tolerance = reached ? Math.Max(tolerance / 30, ActiveSetSolver.Tolerance) : tolerance;
        }

        throw NotSolved();
    }

    /// <summary>The solved active-set solver, on the problem reordered so that points near the margin come first; and that order.</summary>
    public static (ActiveSetSolver Solver, HingeProblem Problem, int[] Order) SolveExactly(
        HingeProblem problem,
        double cost,
        double? sigma,
        Computation computation
    )
    {
        if (sigma is not null)
        {
            var pairs = new PairwiseSolver(problem, cost, new KernelRows(problem, sigma.Value));
            pairs.Run(1e-3, 10L * problem.Count, computation.Cancellation);
            return Finish(problem, cost, sigma, StartOf(problem, pairs), computation);
        }

        if (problem.Count >= SmoothFrom)
            return Finish(problem, cost, null, SmoothedStart.Find(problem, cost, computation), computation);
        var cold = new ActiveSetSolver(problem, cost, new LinearBasis(problem));
        cold.Solve([], computation.Cancellation);
        return Finish(
            problem,
            cost,
            null,
            (cold.Duals.Values, Distances(problem, cold.Values(), 0, cold.Duals)),
            computation
        );
    }

    public static InputException NotSolved() =>
        new(
            "The rule cannot be solved to the required accuracy, because the covariates or times differ too much in scale for this λ. Use --scaling auto, or a larger --lambda."
        );

    private static (double[], double[]) StartOf(HingeProblem problem, PairwiseSolver pairs) =>
        (pairs.Duals.Values, Distances(problem, pairs.Values, pairs.Intercept, pairs.Duals));

    private static double[] Distances(HingeProblem problem, double[] values, double intercept, DualBox duals)
    {
        var distances = new double[problem.Count];
        for (var j = 0; j < distances.Length; j++)
            distances[j] =
                duals.Slack(j) > 0 ? 0 : Math.Abs(values[j] + intercept - problem.Labels[j]) + double.Epsilon;
        return distances;
    }

    private static (ActiveSetSolver, HingeProblem, int[]) Finish(
        HingeProblem problem,
        double cost,
        double? sigma,
        (double[] Duals, double[] Distances) start,
        Computation computation
    )
    {
        var order = NearestFirst(problem, start.Distances);
        var ordered = problem.Select(order, computation);
        var solver = new ActiveSetSolver(
            ordered,
            cost,
            sigma is null
                ? new LinearBasis(ordered)
                : new KernelBasis(ordered, new KernelRows(ordered, sigma.Value), computation)
        );
        solver.Solve(Array.ConvertAll(order, j => start.Duals[j]), computation.Cancellation);
        return (solver, ordered, order);
    }

    /// <summary>A counting sort by the distances' binary exponents, with weightless points last.</summary>
    private static int[] NearestFirst(HingeProblem problem, double[] distances)
    {
        const int ranks = 48;
        int Rank(int j) =>
            problem.Weights[j] == 0 ? ranks - 1
            : distances[j] == 0 ? 0
            : Math.Clamp((int)(BitConverter.DoubleToInt64Bits(distances[j]) >> 52) - 1023 + 44, 1, ranks - 2);

        var starts = new int[ranks + 1];
        for (var j = 0; j < problem.Count; j++)
            starts[Rank(j) + 1]++;
        for (var rank = 1; rank < ranks; rank++)
            starts[rank] += starts[rank - 1];
        var order = new int[problem.Count];
        for (var j = 0; j < problem.Count; j++)
            order[starts[Rank(j)]++] = j;
        return order;
    }

    private static HingeSolution CertifyLinear(HingeProblem problem, ActiveSetSolver solver)
    {
        var slopes = ((LinearBasis)solver.Basis).Slopes.ToArray();
        var mismatch = 0.0;
        for (var c = 0; c < slopes.Length; c++)
            mismatch += Math.Pow(slopes[c] - CompensatedSum.OfProducts(solver.Duals.Values, problem.Columns[c]), 2);
        var shift = solver.InterceptShift();
        var intercept = solver.Basis.Intercept + shift;
        var (loss, gap) = LossAndGap(problem, solver.Duals, solver.Values(), shift, intercept);
        return new(
            problem,
            solver.Duals.Values,
            slopes,
            intercept,
            ShortVector.Dot(slopes, slopes) / 2 + loss,
            gap + mismatch / 2
        );
    }

    private static HingeSolution CertifyKernel(
        HingeProblem problem,
        DualBox duals,
        KernelRows kernel,
        Computation computation
    )
    {
        var values = kernel.Expand(duals.Values, computation);
        var intercept = duals.BestIntercept(values.AsSpan(0, problem.Count));
        var (loss, gap) = LossAndGap(problem, duals, values, intercept, intercept);
        return new(
            problem,
            duals.Values,
            null,
            intercept,
            CompensatedSum.OfProducts(duals.Values, values) / 2 + loss,
            gap
        );
    }

    /// <summary>
    /// The primal objective less the dual one, as a sum of terms that are not negative, so that nothing cancels:
    /// Σ (Cⱼ·max(0, uⱼ) − αⱼuⱼ) with the slacks u = 1 − y·f, and |b·Σ sⱼ| for duals that miss their zero sum by rounding.
    /// </summary>
    private static (double Loss, double Gap) LossAndGap(
        HingeProblem problem,
        DualBox duals,
        double[] values,
        double shift,
        double intercept
    )
    {
        CompensatedSum loss = default,
            sum = default;
        var gap = 0.0;
        for (var j = 0; j < problem.Count; j++)
        {
            var (slack, bound, alpha) = (
                1 - problem.Labels[j] * (values[j] + shift),
                duals.Upper[j] - duals.Lower[j],
                Math.Abs(duals.Values[j])
            );
            var hinge = double.MaxNative(slack, 0);
            loss.Add(bound * hinge);
            sum.Add(duals.Values[j]);
            gap += (bound - alpha) * hinge + alpha * (hinge - slack);
        }

        return (loss.Value, gap + Math.Abs(intercept * sum.Value));
    }
}
