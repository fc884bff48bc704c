namespace Sojourn.Estimation;

/// <summary>
/// The learner that needs no choices. It scores the patients with a transition model, blends several models of their
/// gains from treatment, and treats where the blend is positive. f is the predicted gain as a share of τ. Several
/// arms have a blend for each.
/// </summary>
internal sealed class AutoLearner(CensoringFit censoring, Preference preference, RuleSettings settings)
    : ScoreLearner(censoring.Cohort, settings)
{
    public override Learned Learn(int[] patients, bool withLeftOut, double[]? changes, Computation computation)
    {
        // The same folds serve the scores' working models and the choice of the blend.
        var folds = Cohort.Sampling.Folds(patients, ScoreModel.CrossFits);
        var models = new CrossFittedTransitions(censoring, patients, folds, computation.Quiet);
        var design = Cohort.DesignOf(patients);
        var covariates = new BlendCovariates(design, models.Basis, new(design), Weights(patients), folds, Cohort.Seed);

        FittedBlend[] FitBlends(double[] worth, double[][] gains) =>
            [
                .. gains.Select(
                    (ofContrast, contrast) =>
                        Blend.Fit(covariates, ofContrast, models.AsMember(worth, contrast), computation.Quiet)
                ),
            ];

        var scores = models.Scores(preference.Values).Changed(Cohort, changes);
        var rule = FitBlends(preference.Values, scores.Gains(patients, Cohort.Tau));
        var function = DecisionFunction.From(rule.Select(each => each.Blend));
        var leftOut = withLeftOut ? ArmsFor(Array.ConvertAll(rule, each => each.LeftOut)) : null;
        var forecast =
            withLeftOut && Cohort.HasOneDecision
                ? ForecastFit.Around(rule, preference, Cohort, models, worth => FitBlends(worth, models.Gains(worth)))
                : null;
        return new(function, Lambda: 0, Objective: 0, Gap: 0, Tuning: [], leftOut, folds.Length)
        {
            Scores = scores,
            Forecast = forecast,
        };
    }

    /// <summary>
    /// A gain's variance grows as Σ 1/p over the arms' probabilities, which for two is 1/(p·(1 − p)).
    /// </summary>
    private double[] Weights(int[] patients)
    {
        var weights = Array.ConvertAll(patients, patient =>
            1 / Cohort.Arms.Indices.Sum(arm => 1 / Cohort.PropensityModel.Probability(patient, arm))
        );
        ShortVector.Scale(weights, 1 / weights.Average());
        return weights;
    }
}
