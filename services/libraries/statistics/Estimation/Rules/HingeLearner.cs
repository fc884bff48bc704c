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
    /// The most patients for exact leave-one-out, whose cost grows with their square. Larger cohorts get folds.
    /// </summary>
    public const int MostForLinearLeaveOneOut = 5000;

    public const int MostForKernelLeaveOneOut = 1000;

    /// <summary>That cost also grows with the terms. Up to this n²·terms, it takes about a second.</summary>
    private const double MostLeaveOneOutWork = 1.25e8;

    /// <summary>Every candidate is fitted to every fold, so tuning has fewer folds than a jackknife alone.</summary>
    private const int TuningFolds = 5;

    /// <summary>A kernel rule has three times the candidates.</summary>
    private const int KernelTuningFolds = 3;

    /// <summary>The largest duality gap that is accepted, relative to the objective or to 1.</summary>
    private const double LargestGap = 1e-9;

    /// <summary>Values that differ by less than this share are equal but for rounding.</summary>
    private const double TieTolerance = 1e-12;

    /// <summary>A term that moves f by less than this for every patient is only the solver's rounding.</summary>
    private const double Rounding = 1e-11;

    private bool IsExhaustive => Cohort.Settings.Algorithms.SearchesExhaustively;

    public override Learned Learn(int[] patients, bool withLeftOut, Computation computation)
    {
        var sample = new HingeSample(Cohort, Settings, patients, outcomesOf(patients));
        var candidates = Candidates(sample);
        var folds = FoldsFor(sample, isTuned: candidates.Length > 1);
        var (chosen, tuning, leftOut) = Tune(sample, candidates, folds, withLeftOut, computation);
        if (withLeftOut)
            leftOut ??= LeftOutDecisions(sample, [chosen], folds, computation)[0];

        var (function, objective, gap) = Fit(sample, sample.Problem, sample.Count, chosen, computation);
        var leftOutArms = leftOut is null ? null : Array.ConvertAll(leftOut, Arms.IndexOf);
        return new(function, chosen.Lambda, objective, gap, tuning, leftOutArms, folds);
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

    /// <summary>The best candidate, how each did, and the best one's left-out decisions if those were exact.</summary>
    private (Hyperparameters Chosen, TuningPoint[] Tuning, bool[]? LeftOut) Tune(
        HingeSample sample,
        Hyperparameters[] candidates,
        int folds,
        bool withLeftOut,
        Computation computation
    )
    {
        if (candidates.Length == 1)
            return (candidates[0], Tuning: [], LeftOut: null);

        // A validation tunes many times over, and has no use for exact left-out decisions.
        var needsExact = IsExhaustive || (withLeftOut && folds == sample.Count);
        var isApproximate = Settings.Kernel == Kernel.Gaussian && !needsExact;
        var decisions = isApproximate
            ? ApproximateDecisions(sample, candidates, computation)
            : LeftOutDecisions(sample, candidates, folds, computation);

        var values = Array.ConvertAll(decisions, sample.Value);
        var highest = values.Max();
        var best = Array.FindLastIndex(values, value => value >= highest - TieTolerance * Math.Abs(highest));
        var tuning = candidates.Zip(values, (each, value) => new TuningPoint(each.Lambda, each.Sigma, value));
        return (candidates[best], [.. tuning], isApproximate ? null : decisions[best]);
    }

    /// <summary>The number of folds, which for leave-one-out is that of the patients.</summary>
    private int FoldsFor(HingeSample sample, bool isTuned)
    {
        // A patient's own cluster must be left out with them.
        if (Cohort.Sampling.IsClustered)
            return Math.Min(isTuned ? TuningFolds : FoldCount, sample.Count - 1);

        var most = Settings.Kernel == Kernel.Linear ? MostForLinearLeaveOneOut : MostForKernelLeaveOneOut;
        if (IsExhaustive || !isTuned)
            return sample.Count <= most ? sample.Count : FoldCount;

        var work = (double)sample.Count * sample.Count * sample.Design.Columns;
        return sample.Count <= most && work <= MostLeaveOneOutWork ? sample.Count : TuningFolds;
    }

    /// <summary>For each candidate, whether it treats each patient when fitted without them, or their fold.</summary>
    private bool[][] LeftOutDecisions(
        HingeSample sample,
        Hyperparameters[] candidates,
        int folds,
        Computation computation
    )
    {
        var decisions = Array.ConvertAll(candidates, _ => new bool[sample.Count]);
        if (folds == sample.Count)
        {
            var weights = Array.ConvertAll(sample.Gains, Math.Abs);
            var forEach = candidates.Length > 1 ? computation.Serial : computation;
            computation.For(candidates.Length, c =>
            {
                var cost = Cost(candidates[c].Lambda, sample.Count - 1);
                decisions[c] = LeaveOneOut.Decisions(
                    sample.Problem,
                    sample.PointOf,
                    weights,
                    cost,
                    candidates[c].Sigma,
                    forEach
                );
            });
            return decisions;
        }

        var splits = Cohort.Sampling.Folds(sample.Patients, folds);
        computation.For(splits.Length, fold =>
        {
            var (held, kept) = splits[fold];
            var problem = HingeProblem.Of(sample.Design, sample.Scaling, sample.Gains, kept, out _);
            foreach (var (c, candidate) in candidates.Index())
            {
                var function = Fit(sample, problem, kept.Length, candidate, computation.Serial).Function;
                foreach (var i in held)
                    decisions[c][i] = ArmChoice.Treats(function.Evaluate(sample.Design[i]));
            }
        });
        return decisions;
    }

    /// <summary>
    /// The same for kernel rules, each stood for by the linear rule in its <see cref="KernelFeatures"/>. That has the
    /// same penalty, and is fitted a hundred times faster.
    /// </summary>
    private bool[][] ApproximateDecisions(HingeSample sample, Hyperparameters[] candidates, Computation computation)
    {
        var decisions = Array.ConvertAll(candidates, _ => new bool[sample.Count]);
        var standard = sample.Scaling.Apply(sample.Design);
        var splits = Cohort.Sampling.Folds(sample.Patients, KernelTuningFolds);
        var bySigma = candidates.Index().GroupBy(each => each.Item.Sigma!.Value).ToArray();
        computation.For(bySigma.Length, s =>
        {
            var features = new KernelFeatures(standard, bySigma[s].Key).Values;
            var centring = Standardization.Of(features, rescale: false);
            foreach (var (held, kept) in splits)
            {
                var problem = HingeProblem.Of(features, centring, sample.Gains, kept, out _);
                foreach (var (c, candidate) in bySigma[s])
                {
                    var solution = HingeSolver.Solve(
                        problem,
                        Cost(candidate.Lambda, kept.Length),
                        sigma: null,
                        computation.Serial
                    );
                    var function = new LinearFunction(solution.Intercept, solution.Slopes!).InUnitsOf(centring);
                    foreach (var i in held)
                        decisions[c][i] = ArmChoice.Treats(function.Evaluate(features[i]));
                }
            }
        });
        return decisions;
    }

    /// <param name="Sigma">The Gaussian kernel's σ; null for a linear rule.</param>
    private readonly record struct Hyperparameters(double Lambda, double? Sigma);
}
