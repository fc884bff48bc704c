namespace Sojourn.Reports;

/// <summary>A rule that was not learned from the patients that it is judged on, in words.</summary>
internal sealed class FixedRuleWording(Wording words)
{
    /// <summary>The user's own rule: whom it treats, and how the learned rule compares.</summary>
    public string Given(V1.Rule rule)
    {
        var given = rule.GivenRule;
        var text =
            $"Give {words.Treated} if {words.Analysis.Plan.GivenRule}, and otherwise {words.Control}. "
            + $"That gives {words.Treated} to {Wording.Percent(given.TreatedShare)} of the trial's patients. "
            + "Its gains are over the arms' values as adjusted for the covariates, which differ from those above.";
        if (rule.Advice?.FailedCheck is not null)
            return $"{text} The failed check bears on its estimates too.";
        if (given.LearnedGain is not { } gain)
            return text;

        return $"{text} On patients whom it had not seen, the learned rule's gain over it is "
            + $"{words.Time(gain.Estimate_)}{words.Unit} (95% interval {words.Interval(gain.Lower, gain.Upper)}).";
    }

    /// <summary>The rule's value and its gain over each single arm, the headings first.</summary>
    public string[][] Table(string label, V1.RuleValues values) =>
        [
            ["", words.ValueHeading, "SE", "95% interval"],
            words.EstimateRow(label, values.Rule),
            words.EstimateRow($"gain over {words.Treated}", values.VersusTreated),
            words.EstimateRow($"gain over {words.Control}", values.VersusControl),
        ];
}
