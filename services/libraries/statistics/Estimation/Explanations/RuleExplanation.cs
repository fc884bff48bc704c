namespace Sojourn.Estimation;

/// <summary>What a reader is told of a blend, which cannot be read as it stands.</summary>
/// <param name="Importance">For each covariate, the standard deviation of the predicted gain that is due to it.</param>
internal sealed record RuleExplanation(SimpleRule SimpleRule, KeyValuePair<string, double>[] Importance)
{
    /// <summary>Null for a rule that is no blend.</summary>
    public static RuleExplanation? Of(RuleFit fit, CancellationToken cancellation)
    {
        if (!fit.IsBlend)
            return null;
        var cohort = fit.Cohort;
        var probes = Array.ConvertAll(fit.Rule.Function.ByContrast, gain => new RuleProbe(cohort, gain));
        var worthRange = fit.Preference.Values.Max() - fit.Preference.Values.Min();

        // With several arms, a covariate is as important as it is to the arm that it moves most.
        var byContrast = Array.ConvertAll(probes, probe => probe.CovariateImportance());
        var importance = cohort.Encoding.Covariates.Select(
            (covariate, c) => KeyValuePair.Create(covariate.Name, cohort.Tau * byContrast.Max(each => each[c]))
        );
        return new(SimpleRule.For(probes, worthRange, cancellation), [.. importance]);
    }
}
