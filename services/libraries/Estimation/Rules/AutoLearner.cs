using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// The learner that needs no choices. It scores the patients with a transition model, blends several models of their
/// gains from treatment, and treats where the blend is positive. f is the predicted gain as a share of τ.
/// </summary>
internal sealed class AutoLearner(CensoringFit censoring, Preference preference, RuleSettings settings)
    : Learner(censoring.Cohort, settings)
{
    public override Learned Learn(int[] patients, bool withLeftOut, Computation computation)
    {
        // The same folds serve the scores' working models and the choice of the blend.
        var folds = Split(patients.Length, ScoreModel.CrossFits);
        var models = new CrossFittedTransitions(censoring, patients, folds, computation.Quiet);
        var design = Cohort.DesignOf(patients);
        var covariates = new BlendCovariates(design, models.Basis, new(design), Weights(patients), folds, Cohort.Seed);

        FittedBlend FitBlend(double[] worth) =>
            Blend.Fit(covariates, models.Gains(worth), models.AsMember(worth), computation.Quiet);

        var rule = FitBlend(preference.Values);
        var learned = new Learned(rule.Blend, Lambda: 0, Objective: 0, Gap: 0, Tuning: [], LeftOut: null, folds.Length);
        if (!withLeftOut)
            return learned;

        return learned with
        {
            LeftOut = Array.ConvertAll(rule.LeftOut, Policy.Treats),
            Forecast = ForecastFit.Around(rule, preference, Cohort, models, FitBlend),
        };
    }

    /// <summary>A score's variance grows as 1/(p·(1 − p)), where p is the probability of the treated arm.</summary>
    private double[] Weights(int[] patients)
    {
        var probabilities = Array.ConvertAll(patients, Cohort.Assignment.OfTreated);
        var weights = Array.ConvertAll(probabilities, probability => probability * (1 - probability));
        ShortVector.Scale(weights, 1 / weights.Average());
        return weights;
    }
}
