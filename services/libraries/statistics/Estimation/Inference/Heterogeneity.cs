namespace Sojourn.Estimation;

/// <summary>Whether the gain from treatment differs between patients, and who benefits.</summary>
/// <param name="Subgroups">This and the two after it are for two arms, and those two need a validation.</param>
internal sealed record Heterogeneity(
    double PValue,
    SubgroupGain[] Subgroups,
    GainCurvePoint[] GainCurve,
    BenefitGroup[] BenefitGroups
)
{
    /// <summary>Null unless the rule predicts the gain from one decision by the method auto.</summary>
    public static Heterogeneity? Of(RuleFit rule, CohortScores scores)
    {
        var cohort = scores.Censoring.Cohort;
        if (!rule.IsBlend || cohort.Decisions is not null)
            return null;

        // Each of several arms is tested against the rest, with Bonferroni's adjustment.
        var everyone = scores.CrossFitted(rule.Preference);
        var gains = cohort.PropensityModel.Target.AsIfAll(everyone.Scores).Gains(everyone.Patients, cohort.Tau);
        var least = gains.Min(ofContrast =>
            HeterogeneityTest.PValue(
                cohort.Sampling,
                cohort.Design,
                ofContrast,
                cohort.Settings.Algorithms.GuardsVariances
            )
        );
        var pValue = Math.Min(1, gains.Length * least);
        if (gains.Length > 1)
            return new(pValue, [], [], []);

        var ranked = rule.Validation is { } validation
            ? new RankedGains(scores, rule.Preference, validation.Values)
            : null;
        return new(pValue, SubgroupGains.Of(everyone), ranked?.Curve() ?? [], ranked?.Quarters() ?? []);
    }
}
