using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Puts verdicts into the contracts' messages, and applies them to recommendations.</summary>
public static class AdviceMessages
{
    /// <summary>The arm that the evidence supports for a patient; empty if it supports none.</summary>
    /// <param name="advice">Null in an analysis from version 1 of the algorithms.</param>
    /// <param name="fitted">What the fitted rule makes of the patient.</param>
    public static string AdvisedArm(V1.Advice? advice, V1.Recommendation fitted)
    {
        // A rule for complete cases gives no arm to a patient with a missing value, and nor does its analysis.
        if (fitted.Arm is "" || advice?.Verdict is not (V1.Verdict.Tailor or V1.Verdict.OneArm or V1.Verdict.Undecided))
            return "";
        if (advice.Verdict == V1.Verdict.Tailor)
            return fitted.Arm;

        // An arm that is better at the fitted weights need not be at weights for which the model predicts otherwise.
        var forEveryone = BestForEveryone(advice, fitted);
        return fitted.BeyondValidated && forEveryone != fitted.Arm ? "" : forEveryone;
    }

    internal static void Write(Advice advice, Cohort cohort, V1.Rule rule)
    {
        var arms = cohort.Arms;
        rule.ArmValues.AddRange(advice.ByArm.Zip(arms.Labels, ToMessage));
        rule.ArmDifference = arms.AreSeveral ? null : advice.Difference.ToMessage();
        rule.Regimes.AddRange((cohort.Decisions?.Regimes ?? []).Zip(advice.Regimes, ToMessage));
        rule.Advice = new()
        {
            Verdict = SettingMessages.Translate<V1.Verdict>(advice.Verdict),
            FailedCheck = advice.FailedCheck is { } check ? ToMessage(check, arms) : null,
            AdjustedDifference = advice.AdjustedDifference?.ToMessage(),
            Ranking = advice.Ranking is { } ranking ? ToMessage(ranking, cohort.FixedChoices) : null,
        };
        if (advice.TailoringCriticalValue is { } criticalValue)
            rule.Advice.TailoringCriticalValue = criticalValue;
        if (advice.Verdict != Verdict.OneArm)
            return;

        var best = advice.Ranking?.Leader ?? Arms.IndexOf(treated: advice.Difference.Estimate > 0);
        var regime = cohort.Decisions?.Regimes[best];
        rule.Advice.Arm = arms.Labels[regime?.FirstArm ?? best];
        foreach (var (position, arm) in regime?.SecondArms ?? [])
        {
            var point = cohort.Decisions!.Points[position];
            rule.Advice.SecondArms[cohort.Trial.States[point.State].Name] = point.Cohort.Arms.Labels[arm];
        }
    }

    /// <summary>The arm that is shown to beat all others that are open to the patient; empty if none is.</summary>
    private static string BestForEveryone(V1.Advice advice, V1.Recommendation fitted)
    {
        var best = advice.Arm;
        if (fitted.Decision is not "")
            best = fitted.FirstArm == advice.Arm ? advice.SecondArms.GetValueOrDefault(fitted.Decision, "") : "";
        if (fitted.OpenArms.Count == 0 || fitted.OpenArms.Contains(best))
            return best;

        bool Beats(string better, string worse) =>
            better == worse || advice.Ranking?.Pairs.Contains(new() { Better = better, Worse = worse }) == true;
        return fitted.OpenArms.FirstOrDefault(arm => fitted.OpenArms.All(other => Beats(arm, other)), "");
    }

    private static V1.Regime ToMessage(Regime regime, ValueEstimate value) =>
        new()
        {
            Arms = { regime.Arms },
            Label = regime.Label,
            Value = value.ToMessage(),
        };

    private static V1.Ranking ToMessage(Ranking ranking, string[] labels) =>
        new()
        {
            Best = { ranking.Best.Select(arm => labels[arm]) },
            Rival = labels[ranking.Rival],
            Lead = ranking.Lead.ToMessage(),
            Pairs =
            {
                ranking.Beats.Select(pair => new V1.RankedPair
                {
                    Better = labels[pair.Better],
                    Worse = labels[pair.Worse],
                }),
            },
        };

    private static V1.ArmValue ToMessage(ArmValue value, string arm) =>
        new()
        {
            Arm = arm,
            Value = value.Value.ToMessage(),
            Direct = value.Direct,
        };

    internal static V1.FailedCheck ToMessage(FailedCheck check, Arms arms)
    {
        var message = new V1.FailedCheck
        {
            Kind = SettingMessages.Translate<V1.CheckKind>(check.Kind),
            Shift = check.Shift,
            Arm = check.Arm is { } arm ? arms.Labels[arm] : "",
            Group = check.Group ?? "",
            StillFollowed = check.StillFollowed,
        };
        if (check.FollowedUntil is { } time)
            message.FollowedUntil = time;
        if (check.SuggestedTau is { } tau)
            message.SuggestedTau = tau;
        if (check.SuggestedModel is { } model)
            message.SuggestedCensoring = SettingMessages.Translate<V1.CensoringModel>(model);
        if (check.SuggestedWeights is { } weights)
            message.SuggestedCensoringWeights = SettingMessages.Translate<V1.CensoringWeights>(weights);
        return message;
    }
}
