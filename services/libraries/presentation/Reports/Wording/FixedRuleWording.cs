using Sojourn.Estimation;

namespace Sojourn.Reports;

/// <summary>A rule that was not learned from the patients that it is judged on, in words.</summary>
internal sealed class FixedRuleWording(Wording words, V1.Rule rule)
{
    private readonly RuleEstimates estimates = words.Estimates(rule);

    /// <summary>The user's own rule: whom it treats, and how the learned rule compares.</summary>
    public string Given()
    {
        var given = rule.GivenRule;
        var written = words.Analysis.Plan.GivenRule;
        var instruction =
            given.ArmShares.Count > 0 ? written : $"{words.Treated} if {written}, and otherwise {words.Control}";
        var text =
            $"Give {instruction}. "
            + $"That gives {words.Shares(given.TreatedShare, given.ArmShares)} of the trial's patients. "
            + "Its gains are over the arms' values as adjusted for the covariates, which differ from those above.";
        if (rule.Advice?.FailedCheck is not null)
            return $"{text} The failed check bears on its estimates too.";
        if (estimates.One(Estimator.GivenRule, Quantity.LearnedGain) is not { } gain)
            return text;

        return $"{text} On patients whom it had not seen, the learned rule's gain over it is "
            + $"{words.Time(gain.Estimate_)}{words.Unit} (95% interval {words.Interval(gain.Lower, gain.Upper)}).";
    }

    /// <summary>The rule's value and its gain over each single arm, the headings first.</summary>
    public string[][] Table(string label)
    {
        var gains = estimates.Each(Estimator.GivenRule, Quantity.Gain);
        return words.EstimateTable([
            new(label, estimates.One(Estimator.GivenRule, Quantity.Rule)!),
            .. gains.Select(gain => gain with { Label = $"gain over {words.ChoiceName(gain.Label)}" }),
        ]);
    }
}
