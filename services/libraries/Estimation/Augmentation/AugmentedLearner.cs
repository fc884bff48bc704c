using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>One setting's fit to the gains: its prediction for each patient when left out, and how to get the fit to all.</summary>
internal sealed record Candidate(
    double Lambda,
    double? Sigma,
    double[]? LeftOut,
    Func<(DecisionFunction Function, double Objective)> Fit
);

/// <summary>
/// Learns each patient's gain from treatment, Γ₊ − Γ₋, from Z, and treats where it is positive. With auto scaling f is that
/// gain as a share of τ, so that the unit of time cannot move a decision across the threshold; otherwise it is a time.
/// </summary>
internal sealed class AugmentedLearner(CensoringFit censoring, Preference preference, RuleSettings settings)
    : Learner(censoring.Cohort, settings)
{
    private const int CrossFits = 5;

    private readonly AugmentedScores scoring = new(censoring, preference);

    public override Learned Learn(int[] patients, bool withLeftOut, Computation computation)
    {
        var scores = new Score[patients.Length];
        foreach (var (held, kept) in Split(patients.Length, CrossFits))
        {
            computation.Cancellation.ThrowIfCancellationRequested();
            foreach (
                var (position, score) in held.Zip(
                    scoring.Of(Array.ConvertAll(held, k => patients[k]), Array.ConvertAll(kept, k => patients[k]))
                )
            )
                scores[position] = score;
        }

        var unit = Settings.Scaling == Scaling.Auto ? Cohort.Tau : 1;
        var (design, gains) = (
            Cohort.DesignOf(patients),
            Array.ConvertAll(scores, score => (score.Treated - score.Control) / unit)
        );
        var candidates = Candidates(design, gains, withLeftOut, computation);
        var folds = Settings.Form == RuleForm.Ridge ? patients.Length : Math.Min(FoldCount, patients.Length);

        // The squared error steers the choice. The value would too, but it sees only signs, and is far noisier.
        var errors = Array.ConvertAll(candidates, candidate =>
            candidates.Length == 1
                ? 0
                : System.Numerics.Tensors.TensorPrimitives.Distance<double>(candidate.LeftOut!, gains)
                    / Math.Sqrt(gains.Length)
        );
        var least = errors.Min();
        var best = candidates[Array.FindLastIndex(errors, error => error <= least * (1 + 1e-10))];
        TuningPoint[] tuning =
            candidates.Length == 1 || !withLeftOut
                ? []
                :
                [
                    .. candidates.Select(
                        (candidate, c) =>
                            new TuningPoint(
                                candidate.Lambda,
                                candidate.Sigma,
                                scores
                                    .Select((score, i) => score.Under(DecisionFunction.Treats(candidate.LeftOut![i])))
                                    .Average(),
                                unit * errors[c]
                            )
                    ),
                ];
        var (function, objective) = best.Fit();
        return new(
            function,
            best.Lambda,
            objective,
            0,
            tuning,
            withLeftOut ? Array.ConvertAll(best.LeftOut!, DecisionFunction.Treats) : null,
            folds
        );
    }

    private Candidate[] Candidates(RowMatrix design, double[] gains, bool withLeftOut, Computation computation)
    {
        if (Settings.Form == RuleForm.Tree)
            return [Tree(design, gains, withLeftOut, computation)];
        var scaling = Standardization.Of(design, rescale: Settings.Scaling == Scaling.Auto);
        var standard = scaling.Apply(design);
        if (Settings.Form == RuleForm.Lasso)
            return LassoPath.Candidates(
                standard,
                gains,
                scaling,
                Settings,
                Split(gains.Length, FoldCount),
                computation
            );
        var lambdas = Lambdas(gains.Length);
        if (Settings.Kernel == Kernel.Linear)
            return RidgePath.Candidates(standard, gains, lambdas, null, fit => fit.InUnitsOf(scaling));
        return
        [
            .. Sigmas(() => standard.Values.Sum(value => value * value) / Math.Max(1, standard.Rows - 1))
                .SelectMany(sigma =>
                {
                    computation.Cancellation.ThrowIfCancellationRequested();
                    var features = new KernelFeatures(standard, sigma!.Value);
                    return RidgePath.Candidates(features.Values, gains, lambdas, sigma, fit =>
                        features.ToFunction(fit, scaling)
                    );
                }),
        ];
    }

    private Candidate Tree(RowMatrix design, double[] gains, bool withLeftOut, Computation computation)
    {
        var depth = Settings.Depth ?? TreeSearch.DeepestTree;
        var leftOut = withLeftOut ? new double[gains.Length] : null;
        var splits = withLeftOut ? Split(gains.Length, FoldCount) : [];
        computation.For(splits.Length, k =>
        {
            var (held, kept) = splits[k];
            var tree = TreeSearch.Best(
                design.Select(kept),
                Array.ConvertAll(kept, i => gains[i]),
                depth,
                computation.Cancellation
            );
            foreach (var i in held)
                leftOut![i] = tree.Evaluate(design[i]);
        });
        return new(0, null, leftOut, () =>
        {
            var tree = TreeSearch.Best(design, gains, depth, computation.Cancellation);
            return (
                tree,
                tree.Decide(design).Zip(gains, (treats, gain) => treats == gain > 0 ? 0 : Math.Abs(gain)).Average()
            );
        });
    }
}
