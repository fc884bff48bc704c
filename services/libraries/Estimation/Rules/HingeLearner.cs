using Sojourn.Estimation.Numerics;
using Sojourn.Estimation.Solver;

namespace Sojourn.Estimation;

/// <summary>
/// Outcome weighted learning. It minimises the paper's penalised surrogate risk
/// <code>
///   (1/n) Σᵢ (Yᵢ/gᵢ)·max(0, 1 − Aᵢ·f(Zᵢ)) + λ‖f‖²,
/// </code>
/// where Y is a patient's outcome, g the probability of their arm, and A is +1 if treated and −1 if not.
/// </summary>
/// <param name="outcomesOf">Gives Y for some patients. For the paper's method it is their benefit ξ.</param>
internal sealed class HingeLearner(Cohort cohort, RuleSettings settings, Func<int[], double[]> outcomesOf)
    : Learner(cohort, settings)
{
    /// <summary>
    /// The most patients for exact leave-one-out, whose cost grows with their square. Larger cohorts get ten folds.
    /// </summary>
    public const int MostForLinearLeaveOneOut = 5000;

    public const int MostForKernelLeaveOneOut = 1000;

    /// <summary>The largest duality gap that is accepted, relative to the objective or to 1.</summary>
    private const double LargestGap = 1e-9;

    /// <summary>Values that differ by less than this share are equal but for rounding.</summary>
    private const double TieTolerance = 1e-12;

    /// <summary>A term that moves f by less than this for every patient is only the solver's rounding.</summary>
    private const double Rounding = 1e-11;

    public override Learned Learn(int[] patients, bool withLeftOut, Computation computation)
    {
        var sample = new HingeSample(Cohort, Settings, patients, outcomesOf(patients));
        var mostForLeaveOneOut = Settings.Kernel == Kernel.Linear ? MostForLinearLeaveOneOut : MostForKernelLeaveOneOut;
        var folds = sample.Count <= mostForLeaveOneOut ? sample.Count : FoldCount;
        var candidates = Candidates(sample);

        var leftOut = new bool[candidates.Length][];
        TuningPoint[] tuning = [];
        var best = 0;
        if (candidates.Length > 1)
        {
            computation.For(candidates.Length, c =>
                leftOut[c] = LeftOutDecisions(sample, candidates[c], folds, computation.Serial)
            );
            tuning =
            [
                .. candidates.Zip(leftOut, (each, treats) =>
                    new TuningPoint(each.Lambda, each.Sigma, sample.Value(treats))
                ),
            ];
            var highest = tuning.Max(point => point.Value);
            best = Array.FindLastIndex(tuning, point => point.Value >= highest - TieTolerance * Math.Abs(highest));
        }
        else if (withLeftOut)
        {
            leftOut[0] = LeftOutDecisions(sample, candidates[0], folds, computation);
        }

        var (function, objective, gap) = Fit(sample, sample.Problem, sample.Count, candidates[best], computation);
        return new(function, candidates[best].Lambda, objective, gap, tuning, leftOut[best], folds);
    }

    /// <summary>
    /// The solver has a support vector machine's form, ½‖f‖² + C·Σ losses, which is the objective over 2λ.
    /// </summary>
    private static double Cost(double lambda, int patients) => 1 / (2 * lambda * patients);

    private static (DecisionFunction Function, double Objective, double Gap) Fit(
        HingeSample sample,
        HingeProblem problem,
        int patients,
        Hyperparameters chosen,
        Computation computation
    )
    {
        var solution = HingeSolver.Solve(problem, Cost(chosen.Lambda, patients), chosen.Sigma, computation);
        var objective = 2 * chosen.Lambda * solution.Objective;
        var gap = 2 * chosen.Lambda * solution.Gap;
        if (!(gap <= LargestGap * Math.Max(1, objective)))
            throw HingeSolver.NotSolved();
        DecisionFunction function = chosen.Sigma is { } sigma
            ? Gaussian(solution, sigma, sample)
            : Linear(solution, sample);
        return (function, objective, gap);
    }

    /// <summary>Clears slopes that are only rounding, so that "treat everyone" reads as β = 0 and b = ±1.</summary>
    private static LinearFunction Linear(HingeSolution solution, HingeSample sample)
    {
        double[] slopes =
        [
            .. solution.Slopes!.Select((slope, c) => Math.Abs(slope) * sample.LargestValue(c) < Rounding ? 0 : slope),
        ];

        // Adding 0 turns −0 into 0.
        var whole = Math.Round(solution.Intercept) + 0.0;
        var isConstant = slopes.All(slope => slope == 0) && Math.Abs(solution.Intercept - whole) < Rounding;
        return new LinearFunction(isConstant ? whole : solution.Intercept, slopes).InUnitsOf(sample.Scaling);
    }

    private static GaussianFunction Gaussian(HingeSolution solution, double sigma, HingeSample sample)
    {
        var problem = solution.Problem;
        int[] support = [.. Enumerable.Range(0, problem.Count).Where(point => solution.Duals[point] != 0)];
        double[] coordinates = [.. support.SelectMany(point => problem.Columns.Select(column => column[point]))];
        var points = new RowMatrix(support.Length, problem.Dimension, coordinates);
        return new(
            solution.Intercept,
            sigma,
            sample.Scaling,
            points,
            Array.ConvertAll(support, point => solution.Duals[point])
        );
    }

    private Hyperparameters[] Candidates(HingeSample sample)
    {
        var lambdas = TuningGrid.Lambdas(Settings, sample.Count);
        if (Settings.Kernel == Kernel.Linear)
            return Array.ConvertAll(lambdas, lambda => new Hyperparameters(lambda, null));
        var sigmas = TuningGrid.Sigmas(Settings, sample.TotalVariance());
        return [.. sigmas.SelectMany(sigma => lambdas.Select(lambda => new Hyperparameters(lambda, sigma)))];
    }

    private bool[] LeftOutDecisions(HingeSample sample, Hyperparameters chosen, int folds, Computation computation)
    {
        if (folds == sample.Count)
        {
            var weights = Array.ConvertAll(sample.Gains, Math.Abs);
            var cost = Cost(chosen.Lambda, sample.Count - 1);
            return LeaveOneOut.Decisions(sample.Problem, sample.PointOf, weights, cost, chosen.Sigma, computation);
        }

        var decisions = new bool[sample.Count];
        var splits = Split(sample.Count, folds);
        computation.For(splits.Length, fold =>
        {
            var (held, kept) = splits[fold];
            var problem = HingeProblem.Of(sample.Design, sample.Scaling, sample.Gains, kept, out _);
            var function = Fit(sample, problem, kept.Length, chosen, computation.Serial).Function;
            foreach (var i in held)
                decisions[i] = Policy.Treats(function.Evaluate(sample.Design[i]));
        });
        return decisions;
    }

    /// <param name="Sigma">The Gaussian kernel's σ; null for a linear rule.</param>
    private readonly record struct Hyperparameters(double Lambda, double? Sigma);
}
