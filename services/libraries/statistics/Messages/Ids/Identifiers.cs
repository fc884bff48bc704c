using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Names every result by what went into it, so that a retry is safe and a repeat is a look-up.</summary>
public static class Identifiers
{
    /// <summary>The number of hexadecimal characters in an id.</summary>
    public const int Length = 64;

    /// <summary>
    /// Version 1 put its number into every id. The version now enters once, in the censoring fit's id, which every
    /// later id includes; those keep this constant, so that the ids of version 1 stay as they were.
    /// </summary>
    private const int Salt = 1;

    public static string OfSnapshot(Trial trial) => SnapshotHash.Of(trial);

    public static string OfCensoringFit(string snapshotId, CensoringChoice choice)
    {
        var cohort = choice.Cohort.Settings;
        using var hash = new ContentHash("sojourn/censoring");
        return hash.Add(choice.Algorithms.Number)
            .Add(snapshotId)
            .Add(cohort.ArmColumn)
            .Add(cohort.Treated)
            .Add(cohort.Control ?? "")
            .Add(cohort.Covariates)
            .Add(cohort.Tau!.Value)
            .Setting("model", UnlessDefault(choice.Model))
            .Setting("weights", choice.Weights == choice.Algorithms.DefaultWeights ? null : choice.Weights.ToString())
            .Setting("missing", UnlessDefault(cohort.Missing))
            .Setting("propensity", UnlessDefault(cohort.Propensity))
            .Setting("propensity column", cohort.PropensityColumn)
            .Setting("confounders", string.Join('\n', cohort.Confounders))
            .Setting("arms", string.Join('\n', cohort.Arms))
            .Setting("decisions", string.Join('\n', cohort.Decisions))
            .Setting("decision covariates", string.Join('\n', cohort.DecisionCovariates))
            .Setting("target", UnlessDefault(cohort.Target))
            .Setting("cluster", cohort.Cluster)
            .Setting("strata", string.Join('\n', cohort.Strata))
            .Finish();
    }

    public static string OfRule(string censoringFitId, Preference preference, RuleSettings settings)
    {
        using var hash = new ContentHash("sojourn/rule");
        return hash.Add(Salt)
            .Add(censoringFitId)
            .Add(preference.Weights)
            .Setting("method", UnlessDefault(settings.Method))
            .Setting("lambda", settings.Lambda)
            .Setting("scaling", UnlessDefault(settings.Scaling))
            .Setting("kernel", UnlessDefault(settings.Kernel))
            .Setting("sigma", settings.Sigma)
            .Setting("form", UnlessDefault(settings.Form))
            .Setting("depth", settings.Depth is TreeSearch.DeepestTree ? null : settings.Depth)
            .Finish();
    }

    public static string OfValidation(string ruleId)
    {
        using var hash = new ContentHash("sojourn/validation");
        return hash.Add(Salt).Add(ruleId).Finish();
    }

    public static string OfInference(V1.EstimateValuesRequest request)
    {
        using var hash = new ContentHash("sojourn/inference");
        return hash.Add(Salt)
            .Add(request.RuleIds)
            .Setting("validate", request.Validate)
            .Setting("sweep", request.Sweep)
            .Setting("given rule", request.GivenRule)
            .Setting("level", request.HasLevel ? request.Level : null)
            .Setting("primary", UnlessDefault(request.Primary))
            .Finish();
    }

    /// <summary>The other inputs change no number, but they change what the result says.</summary>
    /// <param name="plan">The analysis's, as understood.</param>
    public static string OfAnalysis(string inferenceId, TrialAnalysis analysis, V1.Plan plan)
    {
        using var hash = new ContentHash("sojourn/analysis");
        return hash.Add(Salt)
            .Add(inferenceId)
            .Setting("tau chosen", analysis.Cohort.TauWasChosen)
            .Setting("too small", analysis.Warnings.IsTooSmallToValidate)
            .Setting("time unit", plan.TimeUnit)
            .Setting("repeated looks", plan.RepeatedLooks)
            .Setting("looks", plan.Looks == 0 ? null : plan.Looks)
            .Setting("planned patients", plan.PlannedPatients == 0 ? null : plan.PlannedPatients)
            .Setting("look", plan.Look == 0 ? null : plan.Look)
            .Setting("spent", plan.HasSpent ? plan.Spent : null)
            .Finish();
    }

    private static string? UnlessDefault<T>(T choice)
        where T : struct, Enum => choice.Equals(default(T)) ? null : choice.ToString();
}
