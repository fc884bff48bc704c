using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Puts estimates into the contracts' messages.</summary>
public static class EstimateMessages
{
    public static V1.RuleValues ToMessage(this RuleValues values) =>
        new()
        {
            Rule = ToMessage(values.Rule),
            AllTreated = ToMessage(values.AllTreated),
            AllControl = ToMessage(values.AllControl),
            VersusTreated = ToMessage(values.VersusTreated),
            VersusControl = ToMessage(values.VersusControl),
        };

    /// <summary>The same for any cohort, with its arms or its regimes.</summary>
    public static V1.RuleValues ToMessage(this RuleValues values, Cohort cohort)
    {
        if (values.Several is not { } several)
            return values.ToMessage();

        V1.ArmComparison Compare(string label, int arm) =>
            new()
            {
                Arm = label,
                Value = several.Values[arm].ToMessage(),
                Gain = several.Gains[arm].ToMessage(),
            };
        return new() { Rule = values.Rule.ToMessage(), Arms = { cohort.FixedChoices.Select(Compare) } };
    }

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

    internal static V1.ArmBound ToBound(this ArmValues values, Arms arms)
    {
        static V1.Estimate Pointwise(InfluenceFunction value) =>
            new ValueEstimate(value.Estimate, value.StandardError, SimultaneousBand.Pointwise).ToMessage();

        return new()
        {
            ArmValues =
            {
                arms.Labels.Zip(values.ByArm, (arm, value) => new V1.ArmValue { Arm = arm, Value = Pointwise(value) }),
            },
            ArmDifference = arms.AreSeveral ? null : Pointwise(values.Difference),
        };
    }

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
