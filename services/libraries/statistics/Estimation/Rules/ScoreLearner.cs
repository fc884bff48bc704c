namespace Sojourn.Estimation;

/// <summary>A learner that predicts gains from scores. It can therefore take several arms, and two decisions.</summary>
internal abstract class ScoreLearner(Cohort cohort, RuleSettings settings) : Learner(cohort, settings)
{
    public static ScoreLearner Of(CensoringFit censoring, Preference preference, RuleSettings settings) =>
        settings.Method switch
        {
            Method.Augmented => new AugmentedLearner(censoring, preference, settings),
            Method.Auto => new AutoLearner(censoring, preference, settings),
            _ => throw new ArgumentOutOfRangeException(nameof(settings)),
        };

    public override Learned Learn(int[] patients, bool withLeftOut, Computation computation) =>
        Learn(patients, withLeftOut, changes: null, computation);

    /// <param name="changes">What to add to the outcome of each patient of the cohort; null for nothing.</param>
    public abstract Learned Learn(int[] patients, bool withLeftOut, double[]? changes, Computation computation);

    /// <summary>Each patient's arm, from their predicted gain in each contrast.</summary>
    /// <param name="predictions">Contrasts × patients.</param>
    protected static int[] ArmsFor(double[][] predictions)
    {
        if (predictions is [var gains])
            return Array.ConvertAll(gains, ArmChoice.ArmFor);

        var patients = Enumerable.Range(0, predictions[0].Length);
        return [.. patients.Select(i => ArmChoice.ArmFor(Array.ConvertAll(predictions, ofArm => ofArm[i])))];
    }
}
