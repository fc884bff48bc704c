using Sojourn.Estimation;

namespace Sojourn.Stages;

/// <summary>Rules → values, standard errors and simultaneous intervals, and the course of each arm.</summary>
public static class InferenceStage
{
    public static V1.Inference Run(RestoredCensoring censoring, IReadOnlyList<Chunked<V1.Rule, V1.RuleChunk>> rules, CancellationToken cancellation)
    {
        RequireOneFamily([.. rules.Select(rule => rule.Summary)]);
        var (cohort, computation) = (censoring.Fit.Cohort, new Computation { Cancellation = cancellation });
        RuleDecisions[] decisions = [.. rules.Select(rule => new RuleDecisions(
            new(censoring.States, rule.Summary.Weights),
            [.. rule.Chunks.SelectMany(chunk => chunk.Treats)],
            [.. rule.Chunks.SelectMany(chunk => chunk.TreatsLeftOut)]))];
        var values = ValueInference.Estimate(censoring.Fit, decisions, cohort.Seed, computation);
        var arms = new V1.ArmCurves[2];
        computation.For(2, arm => arms[arm] = ToMessage(ArmCurves.Estimate(cohort, treated: arm == 0)));
        return new()
        {
            InferenceId = Identifiers.OfInference([.. rules.Select(rule => rule.Summary.RuleId)]),
            CriticalValues = new() { PlugIn = values.PlugIn.CriticalValue, Jackknife = values.Jackknife.CriticalValue },
            Rules = { rules.Select((rule, r) => new V1.Rule(rule.Summary) { PlugIn = ToMessage(values.PlugIn.Rules[r]), Jackknife = ToMessage(values.Jackknife.Rules[r]) }) },
            Arms = { arms },
        };
    }

    public static void RequireFamilySize(int rules)
    {
        if (rules is 0 or > SettingMessages.MostPreferences)
            throw new InputException($"Name from 1 to {SettingMessages.MostPreferences} rules.");
    }

    internal static void RequireOneFamily(IReadOnlyList<V1.Rule> rules)
    {
        if (rules.Any(rule => rule.CensoringFitId != rules[0].CensoringFitId))
            throw new InputException("The rules must share one censoring fit: the same snapshot, arms, covariates and τ.");
    }

    private static V1.RuleValues ToMessage(RuleValues values) => new()
    {
        Rule = ToMessage(values.Rule),
        AllTreated = ToMessage(values.AllTreated),
        AllControl = ToMessage(values.AllControl),
        VersusTreated = ToMessage(values.VersusTreated),
        VersusControl = ToMessage(values.VersusControl),
    };

    private static V1.Estimate ToMessage(ValueEstimate value) => new()
    {
        Estimate_ = value.Estimate,
        StandardError = value.StandardError,
        Lower = value.Lower,
        Upper = value.Upper,
        SimultaneousLower = value.SimultaneousLower,
        SimultaneousUpper = value.SimultaneousUpper,
    };

    private static V1.ArmCurves ToMessage(ArmCurves arm) => new()
    {
        Arm = arm.Arm,
        Patients = arm.Patients,
        Times = { arm.Times },
        AtRisk = { arm.AtRisk },
        Occupation = { arm.Occupation.Select(curve => new V1.OccupationCurve { State = curve.State, Probabilities = { curve.Probabilities }, StandardErrors = { curve.StandardErrors } }) },
        Intensities = { arm.Intensities.Select(curve => new V1.IntensityCurve { From = curve.From, To = curve.To, Count = curve.Count, Cumulative = { curve.Cumulative } }) },
    };
}
