using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Puts who benefits into the contracts' messages.</summary>
internal static class BenefitMessages
{
    public static V1.Heterogeneity ToMessage(this Heterogeneity found) =>
        new()
        {
            PValue = found.PValue,
            Subgroups = { found.Subgroups.Select(ToMessage) },
            GainCurve = { found.GainCurve.Select(ToMessage) },
            BenefitGroups = { found.BenefitGroups.Select(ToMessage) },
        };

    private static V1.SubgroupGain ToMessage(SubgroupGain subgroup) =>
        new()
        {
            Covariate = subgroup.Covariate,
            Group = subgroup.Group,
            Patients = subgroup.Patients,
            Gain = subgroup.Gain?.ToMessage(),
        };

    private static V1.GainCurvePoint ToMessage(GainCurvePoint point) =>
        new() { TreatedShare = point.TreatedShare, Gain = point.Gain.ToMessage() };

    private static V1.BenefitGroup ToMessage(BenefitGroup group) =>
        new()
        {
            FromShare = group.From,
            ToShare = group.To,
            PredictedGain = group.Predicted,
            Gain = group.Gain.ToMessage(),
        };
}
