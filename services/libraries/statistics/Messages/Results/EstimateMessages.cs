using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Puts estimates into the contracts' messages.</summary>
internal static class EstimateMessages
{
    /// <summary>What the fields for two arms hold. With more it is 0.</summary>
    public static double TreatedShare(double[] shares) => shares is [var treated, _] ? treated : 0;

    public static V1.EstimateEntry ToMessage(this EstimateRow row) =>
        EstimateEntries.Of(
            row.Preference.Weights,
            row.Estimator,
            row.Quantity,
            row.Value.ToMessage(),
            row.Arm,
            row.Versus,
            row.Group
        );

    public static V1.Estimate ToMessage(this ValueEstimate value) =>
        new()
        {
            Estimate_ = value.Estimate,
            StandardError = value.StandardError,
            Lower = value.Lower,
            Upper = value.Upper,
            SimultaneousLower = value.SimultaneousLower,
            SimultaneousUpper = value.SimultaneousUpper,
        };

    public static V1.SweepStep ToMessage(this SweepStep step) =>
        new()
        {
            ToTreated = step.ToTreated,
            ToControl = step.ToControl,
            ChangedFromFirst = step.ChangedFromFirst,
        };

    public static V1.Assignment ToMessage(this AssignmentDiagnostics assignment) =>
        new()
        {
            LeastProbability = assignment.LeastProbability,
            GreatestProbability = assignment.GreatestProbability,
            ExtremeShare = assignment.ExtremeShare,
            Balance =
            {
                assignment.Balance.Select(term => new V1.TermBalance
                {
                    Term = term.Term,
                    Unweighted = term.Unweighted,
                    Weighted = term.Weighted,
                }),
            },
        };

    public static V1.ArmCurves ToMessage(this ArmCurves arm) =>
        new()
        {
            Arm = arm.Arm,
            Patients = arm.Patients,
            Times = { arm.Times },
            AtRisk = { arm.AtRisk },
            Occupation =
            {
                arm.Occupation.Select(curve => new V1.OccupationCurve
                {
                    State = curve.State,
                    Probabilities = { curve.Probabilities },
                    StandardErrors = { curve.StandardErrors },
                }),
            },
            Intensities =
            {
                arm.Intensities.Select(curve => new V1.IntensityCurve
                {
                    From = curve.From,
                    To = curve.To,
                    Count = curve.Count,
                    Cumulative = { curve.Cumulative },
                }),
            },
        };
}
