using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>
/// Scores the patients, fits an effect model to their gains from treatment, and treats where the predicted gain is
/// positive. With auto scaling f is that gain as a share of τ, so that the unit of time cannot move a decision across
/// the threshold. Otherwise it is a time.
/// </summary>
internal sealed class AugmentedLearner(CensoringFit censoring, Preference preference, RuleSettings settings)
    : Learner(censoring.Cohort, settings)
{
    /// <summary>Errors that differ by less than this share are equal but for rounding.</summary>
    private const double TieTolerance = 1e-10;

    private readonly RegressionScores scoreModel = new(censoring, preference);
    private readonly EffectModel effectModel = EffectModel.For(settings, censoring.Cohort.Settings.Algorithms);

    private double Unit => Settings.Scaling == Scaling.Auto ? Cohort.Tau : 1;

    public override Learned Learn(int[] patients, bool withLeftOut, Computation computation)
    {
        var scores = scoreModel.CrossFit(patients, computation.Quiet).Under(preference);
        var gains = Array.ConvertAll(patients, patient => scores.Gain(patient) / Unit);
        var sample = new EffectSample(
            Cohort.DesignOf(patients),
            gains,
            new(() => Split(patients.Length, FoldCount)),
            withLeftOut
        );
        var candidates = effectModel.Candidates(sample, computation);

        var best = candidates[0];
        TuningPoint[] tuning = [];
        if (candidates.Length > 1)
        {
            // The squared error steers the choice. The value would too, but it sees only signs, and is far noisier.
            var errors = Array.ConvertAll(candidates, candidate => RootMeanSquaredError(candidate.LeftOut!, gains));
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

        var (function, objective) = best.Fit();
        var leftOut = withLeftOut ? Array.ConvertAll(best.LeftOut!, Policy.Treats) : null;
        var folds = effectModel.LeavesOneOut ? patients.Length : Math.Min(FoldCount, patients.Length);
        return new(function, best.Lambda, objective, Gap: 0, tuning, leftOut, folds);
    }

    private static double RootMeanSquaredError(double[] predicted, double[] observed) =>
        TensorPrimitives.Distance<double>(predicted, observed) / Math.Sqrt(observed.Length);

    private TuningPoint Describe(Candidate candidate, double error, int[] patients, ArmScores scores)
    {
        var leftOutScores = patients.Zip(candidate.LeftOut!, (patient, gain) =>
            scores.ByArm[patient][Policy.ArmFor(gain)]
        );
        return new(candidate.Lambda, candidate.Sigma, leftOutScores.Average(), Unit * error);
    }
}
