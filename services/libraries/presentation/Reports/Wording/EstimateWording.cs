using Sojourn.Estimation;

namespace Sojourn.Reports;

/// <summary>Labels the estimates of a rule's value, for the rows of a table or a forest plot.</summary>
internal sealed class EstimateWording(Wording words, V1.Rule rule)
{
    private static readonly (string Title, Estimator Estimator)[] Titles =
    [
        ("Validated", Estimator.Validated),
        ("The paper's plug-in", Estimator.PlugIn),
        ("The paper's jackknife", Estimator.Jackknife),
    ];

    private readonly RuleEstimates estimates = words.Estimates(rule);
    private readonly string? armForEveryone = words.Rule(rule).ArmForEveryone;

    /// <summary>The estimators that the rule has, the one to rely on first.</summary>
    public IEnumerable<(string Title, Estimator Estimator)> Estimators =>
        Titles.Where(each => estimates.Has(each.Estimator));

    /// <summary>Which of the estimators to rely on.</summary>
    public static string HowToRead(V1.Analysis analysis)
    {
        const string Validated =
            "The evidence for tailoring rests on the validated estimate, which learns rules from part of the trial "
            + "and judges them on the rest, with adjustment for the covariates.";
        const string Others =
            "The plug-in estimate flatters a rule, and the jackknife can be far too low where two rules nearly tie.";
        if (analysis.Rules[0].PlugIn is null)
            return analysis.Rules[0].Validated is null ? "The rules were not validated." : Validated;
        return analysis.Rules[0].Validated is null ? Others : $"{Validated} {Others}";
    }

    /// <summary>
    /// The validated and the jackknife estimate judge rules that were refitted without some patients. Those may tailor
    /// where the final rule does not, so they are then not called by its name.
    /// </summary>
    public LabelledEstimate RuleValue(Estimator estimator) =>
        new(
            armForEveryone is null ? "following the rule" : "rules learned in this way",
            estimates.One(estimator, Quantity.Rule)!
        );

    public IEnumerable<LabelledEstimate> ArmValues(Estimator estimator) =>
        estimates
            .Each(estimator, Quantity.Arm)
            .Select(arm => arm with { Label = $"everyone on {words.ArmName(arm.Label)}" });

    /// <summary>A rule that gives one arm to everyone is that arm, and is not compared with it.</summary>
    public IEnumerable<LabelledEstimate> Gains(Estimator estimator) =>
        estimates
            .Each(estimator, Quantity.Gain)
            .Where(gain => words.ArmName(gain.Label) != armForEveryone)
            .Select(gain => gain with { Label = $"gain over {words.ArmName(gain.Label)}" });
}
