namespace Sojourn.Estimation.Solver;

/// <summary>
/// Solves a <see cref="HingeProblem"/> through its dual, which <see cref="DualBox"/> states. A quick method comes near
/// the optimum (<see cref="SmoothedStart"/> for a linear f, <see cref="PairwiseSolver"/> for a kernel), the exact
/// <see cref="ActiveSetSolver"/> goes on from there, and <see cref="HingeSolution"/> bounds the error that is left.
/// </summary>
internal static class HingeSolver
{
    /// <summary>With fewer points the active-set method is quickest from zero.</summary>
    private const int FewestToSmooth = 300;

    /// <summary>
    /// With more free duals than this a factorisation is slow, and the kernel is narrow enough for the pairwise method
    /// to converge by itself.
    /// </summary>
    private const int MostFreeDuals = 1200;

    /// <summary>The pairwise method's first tolerance, which is enough for a start.</summary>
    private const double RoughTolerance = 1e-3;

    /// <summary>Where the pairwise method must finish alone, each tolerance that it meets is divided by this.</summary>
    private const double Tightening = 30;

    /// <summary>The length of a round of pairwise steps. After each, the active-set method may take over.</summary>
    private const long PairStepsPerPoint = 10;

    private const int MostPairRounds = 200;

    /// <summary>
    /// Solves a linear problem, or with <paramref name="sigma"/> a Gaussian-kernel one, and bounds how far the result
    /// is from the minimum.
    /// </summary>
    public static HingeSolution Solve(HingeProblem problem, double cost, double? sigma, Computation computation)
    {
        if (sigma is not null)
            return SolveKernel(problem, cost, sigma.Value, computation);

        var (solver, _) = SolveExactly(problem, cost, sigma: null, computation);
        return HingeSolution.OfLinear(solver);
    }

    /// <summary>
    /// An active-set solver at the optimum. Its problem is reordered so that points near the margin come first: its
    /// point j is the given problem's point <c>Order[j]</c>.
    /// </summary>
    public static (ActiveSetSolver Solver, int[] Order) SolveExactly(
        HingeProblem problem,
        double cost,
        double? sigma,
        Computation computation
    )
    {
        var start = sigma is null
            ? LinearStart(problem, cost, computation)
            : KernelStart(problem, cost, sigma.Value, computation);
        return SolveFrom(start, problem, cost, sigma, computation);
    }

    public static InputException NotSolved()
    {
        return new(
            "The rule cannot be solved to the required accuracy, because the covariates or times differ too much in "
                + "scale for this λ. Use `scaling: Auto`, or a larger `lambda`."
        );
    }

    private static HingeSolution SolveKernel(HingeProblem problem, double cost, double sigma, Computation computation)
    {
        var kernel = new KernelRows(problem, sigma);
        var pairs = new PairwiseSolver(problem, cost, kernel);
        var tolerance = RoughTolerance;
        for (var round = 0; round < MostPairRounds; round++)
        {
            var converged = pairs.Run(tolerance, PairStepsPerPoint * problem.Count, computation.Cancellation);
            if (pairs.FreeCount <= Math.Min(MostFreeDuals, kernel.Capacity))
            {
                var (solver, _) = SolveFrom(pairs.ToWarmStart(), problem, cost, sigma, computation);
                var reorderedKernel = new KernelRows(solver.Problem, sigma);
                return HingeSolution.OfKernel(solver.Problem, solver.Duals, reorderedKernel, computation);
            }

            if (!converged)
                continue;
            if (tolerance <= ActiveSetSolver.Tolerance)
                return HingeSolution.OfKernel(problem, pairs.Duals, kernel, computation);
            tolerance = Math.Max(tolerance / Tightening, ActiveSetSolver.Tolerance);
        }

        throw NotSolved();
    }

    private static WarmStart LinearStart(HingeProblem problem, double cost, Computation computation)
    {
        if (problem.Count >= FewestToSmooth)
            return SmoothedStart.Find(problem, cost, computation);

        // This is the optimum already. It serves as a start so that the points get reordered, as leave-one-out needs.
        var fromZero = new ActiveSetSolver(problem, cost, new LinearBasis(problem));
        fromZero.Solve([], computation.Cancellation);
        return WarmStart.Of(problem, fromZero.Duals, fromZero.Values(), shift: 0);
    }

    private static WarmStart KernelStart(HingeProblem problem, double cost, double sigma, Computation computation)
    {
        var pairs = new PairwiseSolver(problem, cost, new KernelRows(problem, sigma));
        pairs.Run(RoughTolerance, PairStepsPerPoint * problem.Count, computation.Cancellation);
        return pairs.ToWarmStart();
    }

    private static (ActiveSetSolver Solver, int[] Order) SolveFrom(
        WarmStart start,
        HingeProblem problem,
        double cost,
        double? sigma,
        Computation computation
    )
    {
        var order = start.NearestFirst(problem);
        var reordered = problem.Select(order, computation);
        MarginBasis basis = sigma is null
            ? new LinearBasis(reordered)
            : new KernelBasis(reordered, new KernelRows(reordered, sigma.Value), computation);
        var solver = new ActiveSetSolver(reordered, cost, basis);
        var duals = start.Duals;
        solver.Solve(Array.ConvertAll(order, j => duals[j]), computation.Cancellation);
        return (solver, order);
    }
}
