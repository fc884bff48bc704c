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
        return analysis.Rules[0].Validated is null ? Others : $"{Validated} {Others}";
    }

    /// <summary>
    /// The validated and the jackknife estimate judge rules that were refitted without some patients. Those may tailor
    /// where the final rule does not, so they are then not called by its name.
    /// </summary>
    public LabelledEstimate RuleValue(V1.RuleValues values) =>
        new(armForEveryone is null ? "following the rule" : "rules learned in this way", values.Rule);

    public LabelledEstimate[] ArmValues(V1.RuleValues values) =>
        [
            new($"everyone on {words.Treated}", values.AllTreated),
            new($"everyone on {words.Control}", values.AllControl),
        ];

    /// <summary>A rule that gives one arm to everyone is that arm, and is not compared with it.</summary>
    public IEnumerable<LabelledEstimate> Gains(V1.RuleValues values)
    {
        if (armForEveryone != words.Treated)
            yield return new($"gain over {words.Treated}", values.VersusTreated);
        if (armForEveryone != words.Control)
            yield return new($"gain over {words.Control}", values.VersusControl);
    }
}
