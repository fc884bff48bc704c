namespace Sojourn.Reports;

/// <summary>One preference's verdict in words: the headline, the reasons for it, and the short table behind it.</summary>
public sealed class VerdictWording(Wording words, V1.Rule rule)
{
    /// <summary>The first thing that any output says of a preference. It claims only what the evidence supports.</summary>
    public string Headline =>
        Verdict switch
        {
            V1.Verdict.Tailor => $"Tailor by this rule. {words.Rule(rule)}",
            V1.Verdict.OneArm => $"Give {words.ArmName(rule.Advice.Arm)} to everyone.",
            V1.Verdict.Undecided => $"The data do not decide between {words.Treated} and {words.Control}.",
            V1.Verdict.Unreliable => "A check failed, so do not rely on these estimates.",
            _ => "There is no verdict, because this analysis did not check its assumptions.",
        };

    /// <summary>For a cell of a table.</summary>
    public string InBrief =>
        Verdict switch
        {
            V1.Verdict.Tailor => "tailor",
            V1.Verdict.OneArm => $"{words.ArmName(rule.Advice.Arm)} for all",
            V1.Verdict.Undecided => "undecided",
            V1.Verdict.Unreliable => "check failed",
            _ => "none",
        };

    public string Reasons =>
        Verdict switch
        {
            V1.Verdict.Tailor => $"Tailoring beats both single arms. {Gains()}",
            V1.Verdict.OneArm => $"{ArmDifference()} {WhyNotTailor()}",
            V1.Verdict.Undecided => $"{ArmDifference()} {WhyNotOneArm()}{WhyNotTailor()}",
            V1.Verdict.Unreliable => new CheckWording(words).Describe(rule.Advice.FailedCheck),
            _ => "It follows version 1 of the algorithms, as release 0.1.0 did, whose estimates can be far off where "
                + "censoring is tied or uneven. For a verdict, analyse the same data again without --algorithm-version.",
        };

    /// <summary>The fitted rule, where it is not the verdict; null if it is, or if it says the same.</summary>
    public string? ExploratoryRule
    {
        get
        {
            var repeatsVerdict =
                Verdict == V1.Verdict.OneArm && words.ArmForEveryone(rule) == words.ArmName(rule.Advice.Arm);
            if (Verdict == V1.Verdict.Tailor || repeatsVerdict)
                return null;
            if (words.ArmForEveryone(rule) is { } arm)
                return $"The fitted rule picks {arm} for all of the trial's patients. That does not show it to be the better arm.";
            var isJudged = rule.Validated is not null && Verdict is V1.Verdict.OneArm or V1.Verdict.Undecided;
            return $"This rule is not supported by the evidence. {words.Rule(rule)}{(isJudged ? $" {Gains()}" : "")}";
        }
    }

    private V1.Verdict Verdict => rule.Advice?.Verdict ?? V1.Verdict.Unspecified;

    /// <summary>Each arm's value and their difference, the headings first. Empty for an analysis that has none.</summary>
    public string[][] ArmTable()
    {
        if (rule.ArmValues is not [var treated, var control])
            return [];
        string[] Row(string label, V1.Estimate value, double direct)
        {
            string[] cells =
            [
                label,
                words.Time(value.Estimate_),
                words.Time(value.StandardError),
                words.Interval(value.Lower, value.Upper),
            ];
            return words.WeightsChangeArmValues ? [.. cells, words.Time(direct)] : cells;
        }

        string[] headings = ["", words.ValueHeading, "SE", "95% interval"];
        return
        [
            words.WeightsChangeArmValues ? [.. headings, "without weights"] : headings,
            Row($"everyone on {words.Treated}", treated.Value, treated.Direct),
            Row($"everyone on {words.Control}", control.Value, control.Direct),
            Row("difference", rule.ArmDifference, treated.Direct - control.Direct),
        ];
    }

    private static bool ExcludesZero(V1.Estimate estimate) =>
        estimate.SimultaneousLower > 0 || estimate.SimultaneousUpper < 0;

    /// <summary>Told from the side of the arm that did better, with the interval that the verdict rests on.</summary>
    private string ArmDifference()
    {
        var treatedIsAhead = rule.ArmDifference.Estimate_ >= 0;
        var ahead = treatedIsAhead ? words.Treated : words.Control;
        var behind = treatedIsAhead ? words.Control : words.Treated;
        return $"The gain from {ahead} over {behind} is {FromSideAhead(rule.ArmDifference)}.";
    }

    private string FromSideAhead(V1.Estimate difference)
    {
        var sign = rule.ArmDifference.Estimate_ >= 0 ? 1 : -1;
        double[] ends = [sign * difference.SimultaneousLower, sign * difference.SimultaneousUpper];
        var scope = words.Preferences > 1 ? ", for all preferences together" : "";
        return $"{words.Time(sign * difference.Estimate_)}{words.Unit} (95% interval {words.Interval(ends.Min(), ends.Max())}{scope})";
    }

    private string WhyNotOneArm()
    {
        if (rule.Advice.AdjustedDifference is { } adjusted)
            return $"That is borderline: adjusted for the covariates, it is {FromSideAhead(adjusted)}. ";
        return ExcludesZero(rule.ArmDifference) ? "An arm has too few patients to rely on that interval. " : "";
    }

    private string WhyNotTailor()
    {
        if (rule.Validated is null)
            return "Tailoring was not tested, because the rule was not validated.";
        var seemsToGain =
            words.ArmForEveryone(rule) is null
            && LowerBound(rule.Validated.VersusTreated) > 0
            && LowerBound(rule.Validated.VersusControl) > 0;
        return seemsToGain
            ? "Tailoring seems to gain, but not once censoring may depend on the state and the covariates."
            : "The data do not show that tailoring does better.";
    }

    private double LowerBound(V1.Estimate gain) =>
        gain.Estimate_ - rule.Advice.TailoringCriticalValue * gain.StandardError;

    private string Gains()
    {
        var overTreated = rule.Validated.VersusTreated;
        var overControl = rule.Validated.VersusControl;
        return $"On patients whom it had not seen, the rule's gain is {words.Time(overTreated.Estimate_)}{words.Unit} over {words.Treated} for everyone, "
            + $"and {words.Time(overControl.Estimate_)}{words.Unit} over {words.Control} for everyone. "
            + $"The one-sided 95% lower bounds are {words.Time(LowerBound(overTreated))} and {words.Time(LowerBound(overControl))}.";
    }
}
