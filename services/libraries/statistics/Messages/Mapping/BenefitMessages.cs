using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Puts what describes a rule of the method auto, and who benefits, into the contracts' messages.</summary>
internal static class BenefitMessages
{
    public static V1.BlendShare ToMessage(this BlendPart part) =>
        new() { Model = SettingMessages.Translate<V1.EffectModel>(part.Kind), Share = part.Share };

    public static V1.SimpleRule ToMessage(this SimpleRule rule, Cohort cohort)
    {
        var message = new V1.SimpleRule
        {
            TreatedShare = cohort.Arms.AreSeveral ? 0 : rule.TreatedShare,
            Agreement = rule.Agreement,
            ValueGivenUp = cohort.Tau * rule.GivenUp,
            FullGain = cohort.Tau * rule.FullGain,
        };
        if (rule.Function is not LinearFunction score)
        {
            message.Tree = TreeMessages.Write(rule.Function, rule.Terms, cohort.Arms.Labels);
            return message;
        }

        message.Intercept = score.Intercept;
        foreach (var (term, slope) in rule.Terms.Zip(score.Slopes))
            message.Coefficients[term] = slope;
        return message;
    }

    public static V1.SubgroupGain ToMessage(this SubgroupGain subgroup) =>
        new()
        {
            Covariate = subgroup.Covariate,
            Group = subgroup.Group,
            Patients = subgroup.Patients,
            Gain = subgroup.Gain?.ToMessage(),
        };

    public static V1.GainCurvePoint ToMessage(this GainCurvePoint point) =>
        new() { TreatedShare = point.TreatedShare, Gain = point.Gain.ToMessage() };

    public static V1.BenefitGroup ToMessage(this BenefitGroup group) =>
        new()
        {
            FromShare = group.From,
            ToShare = group.To,
            PredictedGain = group.Predicted,
            Gain = group.Gain.ToMessage(),
        };
}
