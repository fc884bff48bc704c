namespace Sojourn.Estimation;

/// <summary>The last step of an analysis: every estimate and the verdict, for each of some fitted rules.</summary>
internal sealed class InferenceStep
{
    private readonly CensoringFit censoring;
    private readonly Cohort cohort;
    private readonly IReadOnlyList<RuleFit> rules;
    private readonly Computation computation;
    private readonly CohortScores scores;

    public InferenceStep(CensoringFit censoring, IReadOnlyList<RuleFit> rules, Computation computation)
    {
        this.censoring = censoring;
        this.rules = rules;
        this.computation = computation;
        cohort = censoring.Cohort;

        // The scores of auto suit any rule that stands beside one of it.
        var method = rules.Any(rule => rule.Settings.Method == Method.Auto) ? Method.Auto : rules[0].Settings.Method;
        scores = new(censoring, method, [.. rules.Select(rule => rule.Preference)], computation);
    }

    private bool AreValidated => rules.All(rule => rule.Validation is not null);

    /// <param name="level">A planned look's part of the error rate; null for a single analysis.</param>
    public PreferenceFinding[] Findings(GivenRule? given, double? level, PrimaryComparison? primary)
    {
        // The paper's estimators know of one decision only.
        var (plugIn, jackknife) = cohort.Decisions is null
            ? ValueInference.Values(censoring, rules, computation)
            : (null, null);
        var validated = AreValidated ? scores.Validated([.. rules.Select(rule => rule.Validation!)]).Intervals() : null;
        var ofGiven = given is null ? null : scores.Prespecified([.. rules.Select(_ => Policy.Of(given.Arms))]);
        var bounds = BoundsAtVisits();
        JudgedRule[] judged = [.. rules.Select((rule, r) => JudgedRule.Of(rule, scores, validated?[r]))];
        var assessments = cohort.Settings.Algorithms.GivesVerdicts
            ? new Evidence(censoring, computation, level, primary).Weigh(judged)
            : null;

        PreferenceFinding FindingOf(RuleFit rule, int r)
        {
            var assessment = assessments?[r];
            var heterogeneity = Heterogeneity.Of(rule, scores);
            var table = new EstimateTable(cohort, rule.Preference);
            table.AddAssessment(assessment);
            table.AddPolicy(Estimator.Validated, validated?[r]);
            table.AddPolicy(Estimator.PlugIn, plugIn?[r]);
            table.AddPolicy(Estimator.Jackknife, jackknife?[r]);
            table.AddPolicy(Estimator.GivenRule, ofGiven?[r]);
            if (given is not null && AreValidated)
                table.Add(Estimator.GivenRule, Quantity.LearnedGain, LearnedGain(rule, over: Policy.Of(given.Arms)));
            foreach (var (estimator, estimates) in bounds)
            {
                var values = estimates.RestrictedMeans(rule.Preference);
                table.AddArms(estimator, values.ByArm.Select(value => value.Pointwise), values.Difference.Pointwise);
            }

            table.AddHeterogeneity(heterogeneity);
            return new(rule.Preference, rule, table.Rows)
            {
                Assessment = assessment,
                Conclusion = assessment is null ? null : Conclusion.Of(assessment, cohort),
                FailedCheck = assessment?.FailedCheck,
                Confounding = assessment?.Confounding,
                Heterogeneity = heterogeneity,
                GivenRule = given,
                PrespecifiedShares = given is null ? null : cohort.Arms.SharesIn(given.Arms),
            };
        }

        return [.. rules.Select(FindingOf)];
    }

    /// <summary>
    /// What the rules of a validation gain over a fixed policy, on the patients whom they had not seen.
    /// </summary>
    private ValueEstimate LearnedGain(RuleFit rule, Policy over) =>
        scores.MeanOverOrders(order =>
            scores.InOrder(order, rule.Preference).Gain(rule.Validation!.PolicyIn(order, cohort), over)
        );

    /// <summary>
    /// The arms' values if every change that a visit showed happened as early as it can have, and as late. Neither uses
    /// the panel model, and neither has the changes that nobody saw. Empty unless states are seen only at visits.
    /// </summary>
    private (Estimator Estimator, ArmEstimates Estimates)[] BoundsAtVisits()
    {
        if (cohort.AsSeen is not { } seen)
            return [];
        ArmEstimates With(Cohort histories) => new(new CensoringFit(histories, censoring.Model, censoring.Weights));

        return
        [
            (Estimator.Earliest, With(seen.WithHistories(VisitBounds.Earliest(seen.Trial)))),
            (Estimator.Latest, With(seen)),
        ];
    }
}
