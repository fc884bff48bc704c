using Sojourn.Estimation.Numerics;
using Sojourn.Estimation.Solver;

namespace Sojourn.Estimation;

/// <summary>Minimises (1/n) Σ Wᵢ·max(0, 1 − Aᵢ f(Zᵢ)) + λ‖f‖², where W is an outcome over the probability of the patient's arm.</summary>
internal sealed class HingeLearner(Cohort cohort, RuleSettings settings, Func<int[], double[]> outcomesOf)
    : Learner(cohort, settings)
{
    /// <summary>The most patients for exact leave-one-out, whose cost grows with their square. Larger cohorts get ten folds.</summary>
    public const int MostForLinearLeaveOneOut = 5000,
        MostForKernelLeaveOneOut = 1000;

    private const double LargestGap = 1e-9;

    public override Learned Learn(int[] patients, bool withLeftOut, Computation computation)
    {
        var sample = new Sample(Cohort, Settings.Scaling == Scaling.Auto, patients, outcomesOf(patients));
        var n = patients.Length;
        var folds =
            n <= (Settings.Kernel == Kernel.Linear ? MostForLinearLeaveOneOut : MostForKernelLeaveOneOut)
                ? n
                : FoldCount;
        (double Lambda, double? Sigma)[] candidates =
        [
            .. Sigmas(sample.TotalVariance).SelectMany(_ => Lambdas(n), (sigma, lambda) => (lambda, sigma)),
        ];

        var leftOut = new bool[candidates.Length][];
        TuningPoint[] tuning = [];
        var best = 0;
        if (candidates.Length > 1)
        {
            computation.For(candidates.Length, c =>
                leftOut[c] = LeftOutDecisions(
                    sample,
                    candidates[c].Lambda,
                    candidates[c].Sigma,
                    folds,
                    computation.Serial
                )
            );
            tuning =
            [
                .. candidates.Select(
                    (candidate, c) => new TuningPoint(candidate.Lambda, candidate.Sigma, sample.Value(leftOut[c]))
                ),
            ];
            var highest = tuning.Max(point => point.Value);
            best = Array.FindLastIndex(tuning, point => point.Value >= highest - 1e-12 * Math.Abs(highest));
        }
        else if (withLeftOut)
        {
            leftOut[0] = LeftOutDecisions(sample, candidates[0].Lambda, candidates[0].Sigma, folds, computation);
        }

        var (chosenLambda, chosenSigma) = candidates[best];
        var (function, objective, gap) = Fit(sample, sample.Problem, n, chosenLambda, chosenSigma, computation);
        return new(function, chosenLambda, objective, gap, tuning, leftOut[best], folds);
    }

    private static (DecisionFunction Function, double Objective, double Gap) Fit(
        Sample sample,
        HingeProblem problem,
        int n,
        double lambda,
        double? sigma,
        Computation computation
    )
    {
        var solution = HingeSolver.Solve(problem, 1 / (2 * lambda * n), sigma, computation);
        var (objective, gap) = (2 * lambda * solution.Objective, 2 * lambda * solution.Gap);
        if (!(gap <= LargestGap * Math.Max(1, objective)))
            throw HingeSolver.NotSolved();
        return (sigma is null ? Linear(solution, sample) : Gaussian(solution, sigma.Value, sample), objective, gap);
    }

    /// <summary>Clears slopes that are only rounding, so that "treat everyone" reads as β = 0 and b = ±1.</summary>
    private static LinearFunction Linear(HingeSolution solution, Sample sample)
    {
        const double rounding = 1e-11;
        double[] slopes =
        [
            .. solution.Slopes!.Select((slope, c) => Math.Abs(slope) * sample.Reach(c) < rounding ? 0 : slope),
        ];
        var whole = Math.Round(solution.Intercept) + 0.0;
        var isConstant = slopes.All(slope => slope == 0) && Math.Abs(solution.Intercept - whole) < rounding;
        return new LinearFunction(isConstant ? whole : solution.Intercept, slopes).InUnitsOf(sample.Scaling);
    }

    private static GaussianFunction Gaussian(HingeSolution solution, double sigma, Sample sample)
    {
        int[] support = [.. Enumerable.Range(0, solution.Problem.Count).Where(j => solution.Duals[j] != 0)];
        var points = new RowMatrix(
            support.Length,
            solution.Problem.Dimension,
            [.. support.SelectMany(j => solution.Problem.Columns.Select(column => column[j]))]
        );
        return new(
            solution.Intercept,
            sigma,
            sample.Scaling,
            points,
            Array.ConvertAll(support, j => solution.Duals[j])
        );
    }

    private bool[] LeftOutDecisions(Sample sample, double lambda, double? sigma, int folds, Computation computation)
    {
        var n = sample.Gains.Length;
        if (folds == n)
            return LeaveOneOut.Decisions(
                sample.Problem,
                sample.PointOf,
                Array.ConvertAll(sample.Gains, Math.Abs),
                1 / (2 * lambda * (n - 1)),
                sigma,
                computation
            );
        var decisions = new bool[n];
        var splits = Split(n, folds);
        computation.For(splits.Length, k =>
        {
            var (held, kept) = splits[k];
            var function = Fit(
                sample,
                HingeProblem.Of(sample.Design, sample.Scaling, sample.Gains, kept, out _),
                kept.Length,
                lambda,
                sigma,
                computation.Serial
            ).Function;
            foreach (var i in held)
                decisions[i] = DecisionFunction.Treats(function.Evaluate(sample.Design[i]));
        });
        return decisions;
    }

    /// <summary>The patients of one fit, with the weights and scaling that all its refits keep.</summary>
    private sealed class Sample
    {
        private readonly double[] weights;
        private readonly bool[] treated;

        public Sample(Cohort cohort, bool auto, int[] patients, double[] outcomes)
        {
            Design = cohort.DesignOf(patients);
            Scaling = Standardization.Of(Design, rescale: auto);
            treated = Array.ConvertAll(patients, i => cohort.IsTreated[i]);
            weights = [.. patients.Select((i, k) => outcomes[k] / cohort.Assignment.OfOwnArm(i))];
            var mean = weights.Average(Math.Abs);
            var unit = auto && mean > 0 ? mean : 1;

            // A negative weight, which dr can give, counts as a positive one for the other arm.
            Gains = new double[patients.Length];
            for (var i = 0; i < Gains.Length; i++)
                Gains[i] = (treated[i] ? weights[i] : -weights[i]) / unit;
            Problem = HingeProblem.Of(
                Design,
                Scaling,
                Gains,
                [.. Enumerable.Range(0, patients.Length)],
                out var pointOf
            );
            PointOf = pointOf;
        }

        public RowMatrix Design { get; }

        public Standardization Scaling { get; }

        /// <summary>A·W, scaled.</summary>
        public double[] Gains { get; }

        public HingeProblem Problem { get; }

        public int[] PointOf { get; }

        /// <summary>The largest size of a scaled column.</summary>
        public double Reach(int column) =>
            Math.Abs(System.Numerics.Tensors.TensorPrimitives.MaxMagnitude<double>(Problem.Columns[column]));

        public double TotalVariance() =>
            PointOf.Sum(j => Problem.Columns.Sum(column => column[j] * column[j])) / Math.Max(1, PointOf.Length - 1);

        public double Value(bool[] decisions)
        {
            var total = default(CompensatedSum);
            for (var i = 0; i < decisions.Length; i++)
                total.Add(decisions[i] == treated[i] ? weights[i] : 0);
            return total.Value / decisions.Length;
        }
    }
}
