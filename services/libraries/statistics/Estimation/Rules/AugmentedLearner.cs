using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>
/// Scores the patients, fits an effect model to their gains from treatment, and treats where the predicted gain is
/// positive. With auto scaling f is that gain as a share of τ, so that the unit of time cannot move a decision across
/// the threshold. Otherwise it is a time. Several arms have a model for each, and one setting serves them all.
/// </summary>
internal sealed class AugmentedLearner(CensoringFit censoring, Preference preference, RuleSettings settings)
    : ScoreLearner(censoring.Cohort, settings)
{
    /// <summary>Errors that differ by less than this share are equal but for rounding.</summary>
    private const double TieTolerance = 1e-10;

    private readonly RegressionScores scoreModel = new(censoring, preference);
    private readonly EffectModel effectModel = EffectModel.For(settings, censoring.Cohort.Settings.Algorithms);

    private double Unit => Settings.Scaling == Scaling.Auto ? Cohort.Tau : 1;

    public override Learned Learn(int[] patients, bool withLeftOut, double[]? changes, Computation computation)
    {
        var scores = scoreModel.CrossFit(patients, computation.Quiet).Under(preference).Changed(Cohort, changes);
        var gains = scores.Gains(patients, Unit);
        var design = Cohort.DesignOf(patients);
        var splits = new Lazy<Fold[]>(() => Cohort.Sampling.Folds(patients, FoldCount));
        var samples = Array.ConvertAll(gains, ofContrast => new EffectSample(design, ofContrast, splits, withLeftOut));
        var candidates = effectModel.JointCandidates(samples, computation);
        var leavesOneOut = effectModel.LeavesOneOut && !Cohort.Sampling.IsClustered;
        if (effectModel.LeavesOneOut && !leavesOneOut)
            LeaveFoldsOut(candidates, samples, computation.Quiet);

        var best = candidates[0];
        TuningPoint[] tuning = [];
        if (candidates.Length > 1)
        {
            // The squared error steers the choice. The value would too, but it sees only signs, and is far noisier.
            var errors = Array.ConvertAll(candidates, candidate => RootMeanSquaredError(LeftOut(candidate), gains));
            var least = errors.Min();
            best = candidates[Array.FindLastIndex(errors, error => error <= least * (1 + TieTolerance))];
            if (withLeftOut)
            {
                tuning =
                [
                    .. candidates.Zip(errors, (candidate, error) => Describe(candidate, error, patients, scores)),
                ];
            }
        }

        var fits = Array.ConvertAll(best, ofContrast => ofContrast.Fit());
        var function = DecisionFunction.From(fits.Select(fit => fit.Function));
        var objective = fits.Average(fit => fit.Objective);
        var leftOut = withLeftOut ? ArmsFor(LeftOut(best)) : null;
        var folds = leavesOneOut ? patients.Length : Math.Min(FoldCount, patients.Length);
        return new(function, best[0].Lambda, objective, Gap: 0, tuning, leftOut, folds) { Scores = scores };
    }

    private static double[][] LeftOut(Candidate[] byContrast) => Array.ConvertAll(byContrast, each => each.LeftOut!);

    private static double RootMeanSquaredError(double[][] predicted, double[][] observed)
    {
        var distances = predicted.Zip(observed, (first, second) => TensorPrimitives.Distance<double>(first, second));
        return distances.Aggregate(double.Hypot) / Math.Sqrt(observed.Sum(gains => gains.Length));
    }

    /// <summary>Overwrites the left-out predictions with those of refits that leave out whole clusters.</summary>
    private void LeaveFoldsOut(Candidate[][] candidates, EffectSample[] samples, Computation computation)
    {
        var design = samples[0].Design;
        foreach (var (held, kept) in samples[0].Folds.Value)
        {
            var without = Array.ConvertAll(samples, sample =>
                sample with
                {
                    Design = design.Select(kept),
                    Gains = Array.ConvertAll(kept, i => sample.Gains[i]),
                }
            );
            var refits = effectModel.JointCandidates(without, computation).SelectMany(byContrast => byContrast);
            foreach (var (candidate, refit) in candidates.SelectMany(byContrast => byContrast).Zip(refits))
            {
                var function = refit.Fit().Function;
                foreach (var i in candidate.LeftOut is null ? [] : held)
                    candidate.LeftOut![i] = function.Evaluate(design[i]);
            }
        }
    }

    private TuningPoint Describe(Candidate[] byContrast, double error, int[] patients, ArmScores scores)
    {
        var leftOutScores = patients.Zip(ArmsFor(LeftOut(byContrast)), (patient, arm) => scores.ByArm[patient][arm]);
        return new(byContrast[0].Lambda, byContrast[0].Sigma, leftOutScores.Average(), Unit * error);
    }
}
