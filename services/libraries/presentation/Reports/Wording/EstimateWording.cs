namespace Sojourn.Reports;

internal sealed record LabelledEstimate(string Label, V1.Estimate Estimate);

/// <summary>Labels the estimates of a rule's value, for the rows of a table or a forest plot.</summary>
internal sealed class EstimateWording(Wording words, V1.Rule rule)
{
    private readonly string? armForEveryone = words.Rule(rule).ArmForEveryone;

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
    public LabelledEstimate RuleValue(V1.RuleValues values) =>
        new(armForEveryone is null ? "following the rule" : "rules learned in this way", values.Rule);

    public IEnumerable<LabelledEstimate> ArmValues(V1.RuleValues values) =>
        Comparisons(values).Select(arm => new LabelledEstimate($"everyone on {words.ArmName(arm.Arm)}", arm.Value));

    /// <summary>A rule that gives one arm to everyone is that arm, and is not compared with it.</summary>
    public IEnumerable<LabelledEstimate> Gains(V1.RuleValues values) =>
        Comparisons(values)
            .Where(arm => words.ArmName(arm.Arm) != armForEveryone)
            .Select(arm => new LabelledEstimate($"gain over {words.ArmName(arm.Arm)}", arm.Gain));

    private V1.ArmComparison[] Comparisons(V1.RuleValues values)
    {
        if (values.Arms.Count > 0)
            return [.. values.Arms];
        return
        [
            new()
            {
                Arm = words.Labels[0],
                Value = values.AllTreated,
                Gain = values.VersusTreated,
            },
            new()
            {
                Arm = words.Labels[1],
                Value = values.AllControl,
                Gain = values.VersusControl,
            },
        ];
    }
}
