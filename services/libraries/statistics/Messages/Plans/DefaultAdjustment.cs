using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>
/// The defaults for data whose arms were not randomised: a fitted propensity, in the confounders that the data name.
/// </summary>
public static class DefaultAdjustment
{
    /// <summary>A copy of the settings, with what they leave open filled in if the trial names confounders.</summary>
    /// <param name="algorithmVersion">0 for the latest.</param>
    public static V1.CohortSettings Apply(V1.CohortSettings? given, Trial trial, int algorithmVersion = 0)
    {
        var settings = given?.Clone() ?? new();
        if (trial.Confounders is [])
            return settings;

        if (settings is { Propensity: V1.Propensity.Unspecified, PropensityColumn: "" })
        {
            var algorithms = algorithmVersion == 0 ? AlgorithmVersion.Current : AlgorithmVersion.Of(algorithmVersion);
            settings.Propensity = SettingMessages.Translate<V1.Propensity>(algorithms.PropensityOfCohorts);
        }

        if (settings is { Propensity: V1.Propensity.Logistic or V1.Propensity.Auto, Confounders: [] })
            settings.Confounders.AddRange(Recorded(trial));
        return settings;
    }

    /// <summary>
    /// Settings as understood list no confounder that is also a covariate. Where that leaves none, the default would
    /// add others when the analysis is repeated, so the covariates are then named as the confounders.
    /// </summary>
    public static V1.CohortSettings Repeatable(V1.CohortSettings understood, Trial trial)
    {
        var settings = understood.Clone();
        var getsDefault = settings is { Propensity: V1.Propensity.Logistic or V1.Propensity.Auto, Confounders: [] };
        if (getsDefault && Recorded(trial).Except(settings.Covariates).Any())
            settings.Confounders.AddRange(settings.Covariates);
        return settings;
    }

    /// <summary>No model can use a column for which no patient has a value.</summary>
    private static IEnumerable<string> Recorded(Trial trial) =>
        trial.Confounders.Where(name => !Enumerable.Range(0, trial.Count).All(trial.Column(name).IsMissing));
}
