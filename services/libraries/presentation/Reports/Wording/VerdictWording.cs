using System.Diagnostics;
using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Reports;

/// <summary>One preference's verdict in words: the headline, the reasons for it, and the table behind it.</summary>
public sealed class VerdictWording(Wording words, V1.Rule rule)
{
    private readonly RuleWording fitted = words.Rule(rule);
    private readonly RuleEstimates estimates = words.Estimates(rule);

    // Null for one choice between two arms.
    private readonly RankingWording? ranking = rule.Advice?.Ranking is null ? null : new(words, rule);

    /// <summary>The first thing that any output says of a preference. It claims only what the evidence shows.</summary>
    public string Headline =>
        Verdict switch
        {
            V1.Verdict.Tailor =>
                $"Tailor by {(words.HasDecisions ? "these rules" : "this rule")}. {fitted.Instruction()}",
            V1.Verdict.OneArm when words.HasDecisions => $"Give {words.Everyone} {AdvisedArm}.",
            V1.Verdict.OneArm => $"Give {AdvisedArm} to {words.Everyone}.",
            V1.Verdict.Undecided when words.Look.HasNothingToSpend => "This look gives no new verdict.",
            V1.Verdict.Undecided => ranking?.Undecided
                ?? $"The data do not decide between {words.Treated} and {words.Control}.",
            V1.Verdict.Unreliable => "A check failed, so do not rely on these estimates.",
            V1.Verdict.Unspecified => "There is no verdict, because this analysis did not check its assumptions.",
            _ => throw UnknownVerdict(),
        };

    /// <summary>For a cell of a table.</summary>
    public string InBrief =>
        Verdict switch
        {
            V1.Verdict.Tailor => "tailor",
            V1.Verdict.OneArm => $"{AdvisedArm} for all",
            V1.Verdict.Undecided when words.Look.HasNothingToSpend => "no new verdict",
            V1.Verdict.Undecided => "undecided",
            V1.Verdict.Unreliable => "check failed",
            V1.Verdict.Unspecified => "none",
            _ => throw UnknownVerdict(),
        };

    public string Reasons => $"{Evidence}{Confounding()}{Widening()}";

    private string Evidence =>
        Verdict switch
        {
            V1.Verdict.Undecided when words.Look.HasNothingToSpend => words.Look.WhyNoVerdict,
            V1.Verdict.Tailor when ranking is not null => $"Tailoring beats every single {ranking.Kind}. {Gains()}",
            V1.Verdict.OneArm or V1.Verdict.Undecided when ranking is not null => $"{ranking.Lead()} {WhyNotTailor()}",
            V1.Verdict.Tailor => $"Tailoring beats both single arms. {Gains()}",
            V1.Verdict.OneArm => $"{ArmDifference()} {WhyNotTailor()}",
            V1.Verdict.Undecided => $"{ArmDifference()} {WhyNotOneArm()}{WhyNotTailor()}",
            V1.Verdict.Unreliable => new CheckWording(words).Describe(rule.Advice.FailedCheck),
            V1.Verdict.Unspecified => "It follows version 1 of the algorithms, as release 0.1.0 did, "
                + "whose estimates can be far off where censoring is tied or uneven. "
                + "For a verdict, analyse the same data again without --algorithm-version.",
            _ => throw UnknownVerdict(),
        };

    /// <summary>The fitted rule, where it is not the verdict; null if it is, or if it says the same.</summary>
    public string? ExploratoryRule
    {
        get
        {
            var repeatsVerdict = Verdict == V1.Verdict.OneArm && fitted.ArmForEveryone == AdvisedArm;
            if (Verdict == V1.Verdict.Tailor || repeatsVerdict || words.ComparesArmsOnly)
                return null;
            if (fitted.ArmForEveryone is { } arm)
            {
                return $"The fitted rule picks {arm} for all of the trial's patients. "
                    + $"That does not show it to be the {(ranking is null ? "better" : "best")} arm.";
            }

            if (words.Look.HasNothingToSpend)
                return $"This look did not test what it fitted. {fitted.Instruction()}";

            var isUntested = rule.Validated is null && Verdict != V1.Verdict.Unspecified;
            var standing = isUntested
                ? "was not validated, so the evidence for it is unknown"
                : "is not supported by the evidence";
            var unsupported =
                $"This {(words.HasDecisions ? "sequence of rules" : "rule")} {standing}. {fitted.Instruction()}";
            var hasReliableGains = rule.Validated is not null && Verdict is V1.Verdict.OneArm or V1.Verdict.Undecided;
            return hasReliableGains ? $"{unsupported} {Gains()}" : unsupported;
        }
    }

    /// <summary>A simpler form of the rule that the verdict is to follow; null if there is none.</summary>
    public string? SimpleRule => Verdict == V1.Verdict.Tailor ? fitted.Simplified() : null;

    private V1.Verdict Verdict => rule.Advice?.Verdict ?? V1.Verdict.Unspecified;

    private string AdvisedArm => ranking?.Leader ?? words.ArmName(rule.Advice.Arm);

    /// <summary>The one that the verdict rests on.</summary>
    private V1.Estimate Difference =>
        estimates.One(words.RestsOnAdjusted ? Estimator.Adjusted : Estimator.Arms, Quantity.Difference)!;

    private LabelledEstimate[] ValidatedGains => estimates.Each(Estimator.Validated, Quantity.Gain);
    private bool TreatedIsAhead => Difference.Estimate_ >= 0;

    /// <summary>If the censoring weights differ within an arm, its value is not its Aalen–Johansen estimate.</summary>
    private bool WeightsChangeArmValues =>
        words.Analysis.Plan.Censoring is not (V1.CensoringModel.Pooled or V1.CensoringModel.ByArm);

    /// <summary>The verdict and the fitted rule, in a few sentences.</summary>
    public string Summary()
    {
        if (Verdict != V1.Verdict.Tailor)
            return $"{Headline} {Reasons} {ExploratoryRule}".TrimEnd();

        var value = estimates.One(Estimator.Validated, Quantity.Rule)!;
        var interval = words.Interval(value.Lower, value.Upper);
        var label = words.Analysis.Plan.HasLevel ? "unadjusted 95% interval " : "";
        return $"{Headline} Validated value: {words.Duration(value.Estimate_)} ({label}{interval}).";
    }

    /// <summary>
    /// Each arm's value, and the difference of two; or each regime's value. The headings come first. Empty if the
    /// analysis has none.
    /// </summary>
    public string[][] ArmTable()
    {
        if (estimates.Has(Estimator.Regimes))
            return words.EstimateTable(estimates.Each(Estimator.Regimes, Quantity.Arm));
        if (!estimates.Has(Estimator.Arms))
            return [];

        var table = words.EstimateTable(ArmRows(Estimator.Arms));
        var adjusted = words.EstimateTable(AdjustedRows())[1..];
        if (!WeightsChangeArmValues)
            return [.. table, .. adjusted];
        double[] direct = [.. rule.ArmValues.Select(arm => arm.Direct)];
        string[] unweighted =
        [
            ResultMessages.HasWeightedCurves(words.Analysis) ? "without censoring weights" : "without weights",
            .. direct.Append(direct[0] - direct[1]).Select(words.Time),
        ];
        return
        [
            .. table.Zip(unweighted, string[] (row, cell) => [.. row, cell]),
            .. adjusted.Select(string[] (row) => [.. row, ""]),
        ];
    }

    /// <summary>
    /// The same with every change at its earliest and at its latest time. Empty unless states are seen only at visits.
    /// </summary>
    public string[][] BoundTable()
    {
        if (!estimates.Has(Estimator.Earliest))
            return [];

        string Cell(V1.Estimate value) => $"{words.Time(value.Estimate_)} ({words.Interval(value.Lower, value.Upper)})";
        var rows = ArmRows(Estimator.Earliest)
            .Zip(ArmRows(Estimator.Latest), string[] (early, late) =>
                [early.Label, Cell(early.Estimate), Cell(late.Estimate)]
            );
        return
        [
            ["if each change came", "just after the visit before", "at the visit that showed it"],
            .. rows,
        ];
    }

    /// <summary>Each arm's value, and the difference if there are two.</summary>
    private IEnumerable<LabelledEstimate> ArmRows(Estimator estimator)
    {
        var differences = estimates
            .Each(estimator, Quantity.Difference)
            .Select(row => row with { Label = "difference" });
        return new EstimateWording(words, rule).ArmValues(estimator).Concat(differences);
    }

    /// <summary>The adjusted difference of two arms, or the adjusted value of each of several.</summary>
    private IEnumerable<LabelledEstimate> AdjustedRows()
    {
        if (!words.HasAdjustedComparison)
            return [];
        return words.HasSeveralArms
            ? new EstimateWording(words, rule)
                .ArmValues(Estimator.Adjusted)
                .Select(row => row with { Label = $"{row.Label}, adjusted" })
            : [new("difference, adjusted", estimates.One(Estimator.Adjusted, Quantity.Difference)!)];
    }

    /// <summary>A sentence with a space before it; empty for a trial, and without a claim.</summary>
    private string Confounding()
    {
        if (rule.Advice?.Confounding is not { } strength)
            return "";
        return " To undo this verdict, an unmeasured confounder would have to go with the arm and with the "
            + $"{(strength.OfTimeLost ? "time lost" : "value")}, each by a ratio of at least "
            + $"{strength.EValueOfLimit:F2}; "
            + $"to remove the whole gain, {strength.EValue:F2} (E-values).";
    }

    /// <summary>
    /// A sentence with a space before it, if the plain difference's interval does not go with its error.
    /// </summary>
    private string Widening()
    {
        static double Reach(V1.Estimate value) => (value.Upper - value.Estimate_) / value.StandardError;

        const double noticeable = 1.1;
        var ofArms = estimates
            .Each(Estimator.Arms, Quantity.Arm)
            .Select(arm => arm.Estimate)
            .Where(arm => arm.StandardError > 0);
        var isWidened =
            estimates.One(Estimator.Arms, Quantity.Difference) is { StandardError: > 0 } difference
            && ofArms.Any(arm => Reach(difference) > noticeable * Reach(arm));
        return isWidened
            ? " The unadjusted difference has a wider interval than its SE gives, because that SE rests on few "
                + "events or patients."
            : "";
    }

    /// <summary>Told from the side of the arm that did better, with the interval that the verdict rests on.</summary>
    private string ArmDifference()
    {
        var ahead = TreatedIsAhead ? words.Treated : words.Control;
        var behind = TreatedIsAhead ? words.Control : words.Treated;
        return $"{words.ComparisonOpening} gain from {ahead} over {behind} is {FromSideAhead(Difference)}.";
    }

    /// <summary>Turns a difference of treated less control into one of the better arm less the other.</summary>
    private string FromSideAhead(V1.Estimate difference)
    {
        var sign = TreatedIsAhead ? 1 : -1;
        double[] ends = [sign * difference.SimultaneousLower, sign * difference.SimultaneousUpper];
        var interval = words.Interval(ends.Min(), ends.Max());
        var scope = words.Analysis.Rules.Count > 1 ? ", for all preferences together" : "";
        return $"{words.Duration(sign * difference.Estimate_)} ({words.Look.Confidence} interval {interval}{scope})";
    }

    /// <summary>A sentence with a space after it; empty where the interval speaks for itself.</summary>
    private string WhyNotOneArm()
    {
        var needsBoth = words.Analysis.Plan.Primary == V1.Primary.Unspecified;
        if (needsBoth && estimates.One(Estimator.Adjusted, Quantity.Difference) is { } adjusted)
        {
            var how = words.ComparesArmsOnly ? "by a second estimator" : "adjusted for the covariates";
            var isReversed = TreatedIsAhead ? adjusted.Estimate_ < 0 : adjusted.Estimate_ > 0;
            var judgement = isReversed ? "But the arms change places" : "That does not settle it";
            return $"{judgement}: {how}, the gain is {FromSideAhead(adjusted)}. ";
        }

        var excludesZero = Difference.SimultaneousLower > 0 || Difference.SimultaneousUpper < 0;
        return excludesZero ? "An arm has too few patients to rely on that interval. " : "";
    }

    private string WhyNotTailor()
    {
        if (words.ComparesArmsOnly)
            return "No covariates were given, so tailoring was not tried.";
        if (rule.Validated is null)
            return "Tailoring was not tested, because the rule was not validated.";

        var seemsToGain = fitted.ArmForEveryone is null && ValidatedGains.All(gain => LowerBound(gain.Estimate) > 0);
        return seemsToGain
            ? "Tailoring seems to gain, but not once censoring may depend on the state and the covariates."
            : "The data do not show that tailoring does better.";
    }

    private string Gains()
    {
        if (ranking is not null)
            return ranking.Gains(LowerBound);

        var overTreated = ValidatedGains[0].Estimate;
        var overControl = ValidatedGains[1].Estimate;
        return "On patients whom it had not seen, the rule's gain is "
            + $"{words.Duration(overTreated.Estimate_)} over {words.Treated} for everyone, "
            + $"and {words.Duration(overControl.Estimate_)} over {words.Control} for everyone. "
            + $"The one-sided {words.Look.Confidence} lower bounds are "
            + $"{words.Time(LowerBound(overTreated))} and {words.Time(LowerBound(overControl))}.";
    }

    /// <summary>The one-sided confidence bound that must be above 0 for the verdict to be to tailor.</summary>
    private double LowerBound(V1.Estimate gain) =>
        gain.Estimate_ - rule.Advice.TailoringCriticalValue * gain.StandardError;

    private UnreachableException UnknownVerdict() => new($"Unknown verdict {Verdict}.");
}
