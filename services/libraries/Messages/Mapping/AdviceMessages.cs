using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Puts verdicts into the contracts' messages, and applies them to recommendations.</summary>
public static class AdviceMessages
{
    /// <summary>
    /// The arm that the evidence supports for a patient to whom the rule gives <paramref name="ruleArm"/>; empty if it
    /// supports none.
    /// </summary>
    /// <param name="advice">Null in an analysis from version 1 of the algorithms.</param>
    /// <param name="isBeyondValidated">
    /// Whether that arm is for weights far from those that the verdict is about.
    /// </param>
    public static string AdvisedArm(V1.Advice? advice, string ruleArm, bool isBeyondValidated = false) =>
        advice?.Verdict switch
        {
            // A rule for complete cases gives no arm to a patient with a missing value, and nor does its analysis.
            _ when ruleArm is "" => "",
            V1.Verdict.Tailor => ruleArm,

            // An arm that is better at the fitted weights need not be at weights for which the model predicts
            // otherwise.
            V1.Verdict.OneArm when isBeyondValidated && ruleArm != advice.Arm => "",
            V1.Verdict.OneArm => advice.Arm,
            _ => "",
        };

    internal static void Write(Advice advice, Arms arms, V1.Rule rule)
    {
        var betterArm = Arms.IndexOf(treated: advice.Difference.Estimate > 0);
        rule.ArmValues.AddRange(advice.ByArm.Zip(arms.Labels, ToMessage));
        rule.ArmDifference = advice.Difference.ToMessage();
        rule.Advice = new()
        {
            Verdict = SettingMessages.Translate<V1.Verdict>(advice.Verdict),
            Arm = advice.Verdict == Verdict.OneArm ? arms.Labels[betterArm] : "",
            FailedCheck = advice.FailedCheck is { } check ? ToMessage(check, arms) : null,
            AdjustedDifference = advice.AdjustedDifference?.ToMessage(),
        };
        if (advice.TailoringCriticalValue is { } criticalValue)
            rule.Advice.TailoringCriticalValue = criticalValue;
    }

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
