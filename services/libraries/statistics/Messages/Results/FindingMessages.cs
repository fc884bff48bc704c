using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>
/// Puts a finding into a rule's message. The fields that hold estimates are views of its table, and those that speak of
/// "treated" and "control" are filled here alone.
/// </summary>
internal static class FindingMessages
{
    /// <param name="fitted">The rule as it is stored.</param>
    public static V1.Rule ToMessage(this PreferenceFinding finding, V1.Rule fitted, Cohort cohort)
    {
        var rule = fitted.Clone();
        rule.PlugIn = finding.Values(Estimator.PlugIn);
        rule.Jackknife = finding.Values(Estimator.Jackknife);
        rule.Validated = finding.Values(Estimator.Validated);
        rule.Earliest = finding.Arms(Estimator.Earliest);
        rule.Latest = finding.Arms(Estimator.Latest);
        rule.Heterogeneity = finding.Heterogeneity?.ToMessage();
        if (finding.PrespecifiedShares is { } shares)
        {
            rule.GivenRule = new()
            {
                TreatedShare = TreatedShare(shares),
                ArmShares = { finding.GivenRule!.NamesArms ? finding.SharesByLabel(cohort.Arms) : [] },
                Values = finding.Values(Estimator.GivenRule),
                LearnedGain = finding.One(Estimator.GivenRule, Quantity.LearnedGain),
            };
        }

        if (finding.Assessment is not { } assessment)
            return rule;

        var arms = finding.Arms(Estimator.Arms)!;
        rule.ArmDifference = arms.ArmDifference;
        rule.ArmValues.AddRange(
            arms.ArmValues.Zip(assessment.Unweighted, (arm, direct) => new V1.ArmValue(arm) { Direct = direct })
        );
        rule.Regimes.AddRange((cohort.Decisions?.Regimes ?? []).Zip(assessment.Regimes, ToMessage));
        rule.Advice = ToMessage(assessment, finding.Conclusion!, cohort.FixedChoices);
        return rule;
    }

    /// <summary>Null if the finding has no such estimator.</summary>
    public static V1.RuleValues? Values(this PreferenceFinding finding, Estimator estimator)
    {
        if (finding.One(estimator, Quantity.Rule) is not { } rule)
            return null;
        var choices = finding
            .Rows(estimator, Quantity.Arm)
            .Zip(finding.Rows(estimator, Quantity.Gain), (value, gain) => new V1.ArmComparison
                {
                    Arm = value.Arm,
                    Value = value.Value.ToMessage(),
                    Gain = gain.Value.ToMessage(),
                })
            .ToArray();
        if (choices is not [var treated, var control])
            return new() { Rule = rule, Arms = { choices } };
        return new()
        {
            Rule = rule,
            AllTreated = treated.Value,
            AllControl = control.Value,
            VersusTreated = treated.Gain,
            VersusControl = control.Gain,
        };
    }

    /// <summary>
    /// What advice depends on; null for an analysis without verdicts, or with one that this release lacks.
    /// </summary>
    public static Conclusion? ToConclusion(V1.Advice? advice)
    {
        if (advice is null || advice.Verdict == V1.Verdict.Unspecified || !Enum.IsDefined(advice.Verdict))
            return null;
        return new(SettingMessages.Translate<VerdictKind>(advice.Verdict))
        {
            Arm = advice.Arm is "" ? null : advice.Arm,
            SecondArms = advice.SecondArms.ToDictionary(),
            TargetRanges = [.. advice.TargetRanges.Select(FieldByField.ToRange)],
            Target = SettingMessages.Translate<TargetPopulation>(advice.Target),
            Beats = [.. advice.Ranking?.Pairs.Select(pair => (pair.Better, pair.Worse)) ?? []],
        };
    }

    public static Dictionary<string, double> SharesByLabel(this PreferenceFinding finding, Arms arms) =>
        arms.Labels.Zip(finding.PrespecifiedShares!).ToDictionary();

    /// <summary>What the field for two arms holds. With more it is 0.</summary>
    public static double TreatedShare(double[] shares) => shares is [var treated, _] ? treated : 0;

    private static IEnumerable<EstimateRow> Rows(
        this PreferenceFinding finding,
        Estimator estimator,
        Quantity quantity
    ) => finding.Estimates.Where(row => row.Estimator == estimator && row.Quantity == quantity);

    private static V1.Estimate? One(this PreferenceFinding finding, Estimator estimator, Quantity quantity) =>
        finding.Rows(estimator, quantity).SingleOrDefault()?.Value.ToMessage();

    private static V1.ArmBound? Arms(this PreferenceFinding finding, Estimator estimator)
    {
        V1.ArmValue[] values =
        [
            .. finding
                .Rows(estimator, Quantity.Arm)
                .Select(row => new V1.ArmValue { Arm = row.Arm, Value = row.Value.ToMessage() }),
        ];
        return values is []
            ? null
            : new() { ArmValues = { values }, ArmDifference = finding.One(estimator, Quantity.Difference) };
    }

    private static V1.Regime ToMessage(Regime regime, ValueEstimate value) =>
        new()
        {
            Arms = { regime.Arms },
            Label = regime.Label,
            Value = value.ToMessage(),
        };

    private static V1.Advice ToMessage(Assessment assessment, Conclusion conclusion, string[] choices)
    {
        var advice = new V1.Advice
        {
            Verdict = SettingMessages.Translate<V1.Verdict>(conclusion.Verdict),
            Arm = conclusion.Arm ?? "",
            SecondArms = { conclusion.SecondArms },
            Target = conclusion.Target.ToMessage(),
            TargetRanges = { conclusion.TargetRanges.Select(FieldByField.ToMessage) },
            FailedCheck = assessment.FailedCheck?.ToMessage(),
            AdjustedDifference = assessment.AdjustedDifference?.ToMessage(),
            Confounding = assessment.Confounding?.ToMessage(),
        };
        if (assessment.TailoringCriticalValue is { } criticalValue)
            advice.TailoringCriticalValue = criticalValue;
        if (assessment.Ranking is not { } ranking)
            return advice;

        advice.Ranking = new()
        {
            Best = { ranking.Best.Select(choice => choices[choice]) },
            Rival = choices[ranking.Rival],
            Lead = ranking.Lead.ToMessage(),
            Pairs = { conclusion.Beats.Select(pair => new V1.RankedPair { Better = pair.Better, Worse = pair.Worse }) },
        };
        return advice;
    }
}
