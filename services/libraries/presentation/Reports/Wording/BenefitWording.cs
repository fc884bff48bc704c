namespace Sojourn.Reports;

/// <summary>Whether the gain from treatment differs between patients, and who benefits, in words.</summary>
internal sealed class BenefitWording(Wording words, V1.Rule rule)
{
    private const double Level = 0.05;

    /// <summary>Below this, the normal approximation behind a p-value cannot be trusted to a digit.</summary>
    private const double SmallestPValue = 0.001;

    /// <summary>The p-value is an upper bound, which often reaches 1.</summary>
    private const double LargestPValue = 0.9;

    /// <summary>A covariate is named as mattering if it has this share of the first one's importance.</summary>
    private const double NotableShare = 0.25;

    private V1.Heterogeneity Found => rule.Heterogeneity;

    private string GainHeading => $"gain from {words.Treated}";

    /// <summary>
    /// The test's result. It is no part of the verdict, since a gain can vary and never change its sign.
    /// </summary>
    public string Test()
    {
        if (rule.Advice?.FailedCheck is not null)
            return "Whether the gain differs between patients cannot be told while a check fails.";

        var p = Found.PValue switch
        {
            < SmallestPValue => $"p < {SmallestPValue}",
            > LargestPValue => $"p > {LargestPValue}",
            var value => $"p = {value:G2}",
        };
        var arm = words.HasSeveralArms ? "some arm" : words.Treated;
        if (Found.PValue >= Level)
            return $"A separate test does not show that the gain from {arm} differs between patients ({p}).";

        var test = $"A separate test shows that the gain from {arm} differs between patients ({p}).";
        var meaning =
            rule.Advice?.Verdict == V1.Verdict.Tailor ? "" : " That alone does not show that the better arm differs.";
        return $"{test}{Notable()}{meaning}";
    }

    /// <summary>The quarters of predicted gain, the headings first. Empty if the rule was not validated.</summary>
    public string[][] GroupTable()
    {
        if (Found.BenefitGroups.Count == 0)
            return [];

        string[] Row(V1.BenefitGroup group)
        {
            var label = $"{100 * group.FromShare:F0}% to {100 * group.ToShare:F0}%";
            return [.. words.EstimateRow(label, group.Gain), words.Time(group.PredictedGain)];
        }

        return
        [
            ["rank by predicted gain", GainHeading, "SE", "95% interval", "predicted"],
            .. Found.BenefitGroups.Select(Row),
        ];
    }

    /// <summary>Each covariate's groups, the headings first. Empty for more than two arms.</summary>
    public string[][] SubgroupTable()
    {
        if (words.HasSeveralArms)
            return [];

        string[] Row(V1.SubgroupGain subgroup)
        {
            var cells = subgroup.Gain is null
                ? [subgroup.Group, "too few", "", ""]
                : words.EstimateRow(subgroup.Group, subgroup.Gain);
            return [.. cells, $"{subgroup.Patients:N0}"];
        }

        return
        [
            ["subgroup", $"adjusted {GainHeading}", "SE", "95% interval", "patients"],
            .. Found.Subgroups.Select(Row),
        ];
    }

    /// <summary>The covariates, the one that matters most first, below the headings.</summary>
    public string[][] ImportanceTable() =>
        [
            ["covariate", $"moves the predicted gain by ({words.UnitName})"],
            .. ByImportance().Select(each => new[] { each.Key, words.Time(each.Value) }),
        ];

    private KeyValuePair<string, double>[] ByImportance() => [.. rule.Importance.OrderByDescending(each => each.Value)];

    /// <summary>A sentence with a space before it; empty if there is no choice of covariates to tell of.</summary>
    private string Notable()
    {
        var ranked = ByImportance();
        if (ranked.Length < 2 || ranked[0].Value == 0)
            return "";

        var notable = ranked.TakeWhile(each => each.Value >= NotableShare * ranked[0].Value).Select(each => each.Key);
        return $" The predicted gain depends most on {string.Join(", ", notable)}.";
    }
}
