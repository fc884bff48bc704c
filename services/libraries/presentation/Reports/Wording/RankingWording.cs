using Sojourn.Estimation;

namespace Sojourn.Reports;

/// <summary>The order of several arms, or of the regimes of a trial with two decisions, in words.</summary>
internal sealed class RankingWording(Wording words, V1.Rule rule)
{
    private readonly V1.Ranking ranking = rule.Advice.Ranking;
    private readonly RuleEstimates estimates = words.Estimates(rule);

    /// <summary>What each of the things that are ranked is.</summary>
    public string Kind => words.HasDecisions ? "regime" : "arm";

    public string Leader => words.ChoiceName(ranking.Best[0]);

    /// <summary>Whether some are shown to be worse than others, though none is shown to be the best.</summary>
    public bool IsTie => ranking.Best.Count > 1 && Others.Length > 0;

    public string Undecided =>
        IsTie
            ? $"These are tied for best: {Wording.Series(ranking.Best.Select(words.ChoiceName))}."
            : $"The data do not decide among the {Labels.Length} {Kind}s.";

    private string[] Labels => words.HasDecisions ? [.. rule.Regimes.Select(regime => regime.Label)] : words.Labels;

    private string[] Others => [.. Labels.Except(ranking.Best)];

    /// <summary>The leader's gain over its closest rival, and which are shown to be worse.</summary>
    public string Lead()
    {
        var ofArms = words.RestsOnAdjusted ? Estimator.Adjusted : Estimator.Arms;
        var lead = estimates.One(words.HasDecisions ? Estimator.Regimes : ofArms, Quantity.Lead)!;
        var scope = words.Analysis.Rules.Count > 1 ? "all pairs and preferences" : "all pairs";
        var interval = words.Interval(lead.SimultaneousLower, lead.SimultaneousUpper);
        var text =
            $"{words.ComparisonOpening} leading {Kind} is {Quoted(Leader)}, "
            + $"and its closest rival is {Quoted(words.ChoiceName(ranking.Rival))}. "
            + $"The gain over that is {words.Duration(lead.Estimate_)} "
            + $"({words.Look.Confidence} interval {interval}, for {scope} together).";
        if (ranking.Best.Count > 1 && lead.SimultaneousLower > 0)
        {
            text +=
                words.Analysis.Plan.Primary == V1.Primary.Unspecified
                    ? " That does not settle it: an arm is too small, or the lead does not hold after adjusting for "
                        + "the covariates."
                    : " An arm has too few patients to rely on that interval.";
        }
        if (IsTie)
            text += $" Shown to be worse than another {Kind}: {Wording.Series(Others.Select(words.ChoiceName))}.";
        return text;
    }

    /// <summary>The rule's validated gain over the arm or regime that it is least surely ahead of.</summary>
    /// <param name="lowerBound">The one-sided bound of a gain.</param>
    public string Gains(Func<V1.Estimate, double> lowerBound)
    {
        var closest = estimates.Each(Estimator.Validated, Quantity.Gain).MinBy(gain => lowerBound(gain.Estimate))!;
        var subject = words.HasDecisions ? "they had not seen, the rules' gain" : "it had not seen, the rule's gain";
        return $"On patients whom {subject} is {words.Duration(closest.Estimate.Estimate_)} over "
            + $"{Quoted(words.ChoiceName(closest.Label))} for everyone, "
            + $"with a one-sided {words.Look.Confidence} lower bound of "
            + $"{words.Time(lowerBound(closest.Estimate))}. The bound is higher for every other {Kind}.";
    }

    /// <summary>A regime's name is a phrase, which would run into the sentence around it.</summary>
    private string Quoted(string name) => words.HasDecisions ? $"“{name}”" : name;
}
