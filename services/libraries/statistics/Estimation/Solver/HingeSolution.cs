namespace Sojourn.Estimation.Solver;

/// <summary>A minimiser of ½‖f‖² + cost·Σ Wⱼ·max(0, 1 − yⱼ f(zⱼ)), with a bound on its error.</summary>
/// <param name="Problem">The problem, in the order of the duals.</param>
/// <param name="Duals">The signed duals s, with f = b + Σ sⱼ k(zⱼ, ·).</param>
/// <param name="Slopes">β, or null for a kernel.</param>
/// <param name="Intercept">b. Where its minimisers form an interval, this is the midpoint.</param>
/// <param name="Objective">The value of the expression above.</param>
/// <param name="Gap">The duality gap: the true minimum is at most this far below the objective.</param>
internal sealed record HingeSolution(
    HingeProblem Problem,
    double[] Duals,
    double[]? Slopes,
    double Intercept,
    double Objective,
    double Gap
)
{
    /// <summary>The solution that a solver with a <see cref="LinearBasis"/> has reached.</summary>
    public static HingeSolution OfLinear(ActiveSetSolver solver)
    {
        var problem = solver.Problem;
        var duals = solver.Duals;
        var slopes = ((LinearBasis)solver.Basis).Slopes.ToArray();

        // β comes from the margin equations, so it equals Σ sⱼzⱼ only up to rounding. That adds ½‖β − Σ sⱼzⱼ‖² to the
        // gap.
        var squaredMismatch = 0.0;
        for (var c = 0; c < slopes.Length; c++)
        {
            var slopeFromDuals = CompensatedSum.OfProducts(duals.Values, problem.Columns[c]);
            squaredMismatch += Math.Pow(slopes[c] - slopeFromDuals, 2);
        }

        var shift = solver.InterceptShift();
        var intercept = solver.Basis.Intercept + shift;
        var (loss, gap) = LossAndGap(problem, duals, solver.Values(), shift, intercept);
        var objective = ShortVector.Dot(slopes, slopes) / 2 + loss;
        return new(problem, duals.Values, slopes, intercept, objective, gap + squaredMismatch / 2);
    }

    /// <summary>The kernel expansion with these duals, summed afresh, and its best intercept.</summary>
    public static HingeSolution OfKernel(
        HingeProblem problem,
        DualBox duals,
        KernelRows kernel,
        Computation computation
    )
    {
        var withoutIntercept = kernel.Expand(duals.Values, computation);
        var intercept = duals.BestIntercept(withoutIntercept.AsSpan(0, problem.Count));
        var (loss, gap) = LossAndGap(problem, duals, withoutIntercept, shift: intercept, intercept);
        var squaredNorm = CompensatedSum.OfProducts(duals.Values, withoutIntercept);
        return new(problem, duals.Values, Slopes: null, intercept, squaredNorm / 2 + loss, gap);
    }

    /// <summary>
    /// With f = values + shift, the slacks u = 1 − y·f and Cⱼ = cost·Wⱼ, the loss is Σ Cⱼ·max(0, uⱼ). The gap is the
    /// primal objective less the dual one, as a sum of terms that are not negative, so that nothing cancels:
    /// Σ (Cⱼ·max(0, uⱼ) − αⱼuⱼ), and |b·Σ sⱼ| for duals that miss their zero sum by rounding.
    /// </summary>
    private static (double Loss, double Gap) LossAndGap(
        HingeProblem problem,
        DualBox duals,
        double[] values,
        double shift,
        double intercept
    )
    {
        var loss = default(CompensatedSum);
        var dualSum = default(CompensatedSum);
        var gap = 0.0;
        for (var j = 0; j < problem.Count; j++)
        {
            var slack = 1 - problem.Labels[j] * (values[j] + shift);
            var hinge = double.MaxNative(slack, 0);
            var bound = duals.Upper[j] - duals.Lower[j];
            var alpha = Math.Abs(duals.Values[j]);
            loss.Add(bound * hinge);
            dualSum.Add(duals.Values[j]);
            gap += (bound - alpha) * hinge + alpha * (hinge - slack);
        }

        return (loss.Value, gap + Math.Abs(intercept * dualSum.Value));
    }
}
