namespace Sojourn.Estimation;

/// <summary>
/// The transition models of a learner: one without each fold, for that fold's scores and left-out predictions, and one
/// from all its patients.
/// </summary>
internal sealed class CrossFittedTransitions
{
    private readonly Cohort cohort;
    private readonly int[] patients;
    private readonly ScoreTable scores;
    private readonly Lazy<TransitionModel> whole;

    // The times that the model without a patient's fold expects of them.
    private readonly ScoreTable leftOutTimes;

    public CrossFittedTransitions(CensoringFit censoring, int[] patients, Fold[] folds, Computation computation)
    {
        this.patients = patients;
        cohort = censoring.Cohort;
        var scoreModel = censoring.TransitionScores;
        scores = scoreModel.NewTable();
        leftOutTimes = scoreModel.NewTable();

        // A new patient's confounders are not known. The model that predicts then does without them, and its patients
        // are weighted by the inverse probability of their arm instead.
        var hasConfounders = cohort.Adjustment != cohort.Design;
        var adjusted = new TransitionSample(cohort, cohort.Adjustment, scoreModel.Steps, patients);
        var predictive = hasConfounders ? new(cohort, cohort.Design, scoreModel.Steps, patients) : adjusted;
        var equalWeights = Array.ConvertAll(patients, _ => 1.0);
        var weights = hasConfounders ? InverseProbabilities() : equalWeights;
        Basis = predictive.Basis;
        whole = new(() => predictive.Fit(weights));

        computation.For(folds.Length, fold =>
        {
            var held = folds[fold].Held;
            var model = adjusted.Fit(Without(equalWeights, held));
            var scored = Array.ConvertAll(held, position => patients[position]);
            scoreModel.Score(scored, model, scores, hasConfounders ? null : leftOutTimes);
            if (hasConfounders)
                PredictLeftOut(predictive.Fit(Without(weights, held)), scored);
        });
    }

    /// <summary>The features of the rule's own covariates.</summary>
    public QuadraticBasis Basis { get; }

    /// <summary>The model in the rule's own covariates, from all the patients.</summary>
    public TransitionModel Whole => whole.Value;

    /// <summary>The scores of the cohort, of which those of these patients are filled in.</summary>
    /// <param name="worth">What time in each state is worth.</param>
    public ArmScores Scores(double[] worth) => scores.Under(worth);

    /// <summary>Contrasts × patients: their scores for the gain, as a share of τ.</summary>
    public double[][] Gains(double[] worth) => Scores(worth).Gains(patients, cohort.Tau);

    /// <summary>The same for the whole cohort, with the mean and variance that they have in its target.</summary>
    public double[][] GainsInTarget(double[] worth) => InTarget(worth).Gains(patients, cohort.Tau);

    /// <summary>The mean score over the target's patients and all arms, as a share of τ.</summary>
    public double MeanLevel(double[] worth) => InTarget(worth).ByArm.Select(patients).Values.Average() / cohort.Tau;

    /// <summary>The transition model as a model of one contrast's gains.</summary>
    public BlendMember AsMember(double[] worth, int contrast)
    {
        var expected = leftOutTimes.Under(worth);
        var leftOut = Array.ConvertAll(patients, patient => expected.Gain(patient, contrast) / cohort.Tau);
        return new(EffectKind.Transitions, leftOut, () => new TransitionGain(Whole, worth, contrast));
    }

    private static double[] Without(double[] weights, int[] held)
    {
        double[] kept = [.. weights];
        foreach (var position in held)
            kept[position] = 0;
        return kept;
    }

    private ArmScores InTarget(double[] worth) => cohort.PropensityModel.Target.AsIfAll(Scores(worth));

    /// <summary>
    /// They are scaled to add up to Kish's effective number of patients, which the priors are set against.
    /// </summary>
    private double[] InverseProbabilities()
    {
        var weights = Array.ConvertAll(patients, patient => 1 / cohort.PropensityModel.InverseWeight(patient));
        ShortVector.Scale(weights, weights.Sum() / ShortVector.Dot(weights, weights));
        return weights;
    }

    private void PredictLeftOut(TransitionModel model, int[] scored)
    {
        var toCome = new ExpectedRemainingTime(model);
        foreach (var patient in scored)
        {
            foreach (var arm in cohort.Arms.Indices)
            {
                toCome.Solve(arm, cohort.Design[patient]);
                toCome.FromStart.CopyTo(leftOutTimes[patient, arm]);
            }
        }
    }
}
