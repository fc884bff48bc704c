using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Everything that names a censoring fit besides the data, checked and with its defaults filled in.</summary>
public sealed record CensoringChoice(Cohort Cohort, CensoringModel Model, CensoringWeights Weights)
{
    public int Version => Algorithms.Number;

    internal AlgorithmVersion Algorithms => Cohort.Settings.Algorithms;

    /// <summary>The weights as results give them. Those of version 1 had no such field.</summary>
    internal V1.CensoringWeights StatedWeights =>
        Algorithms.GivesVerdicts
            ? SettingMessages.Translate<V1.CensoringWeights>(Weights)
            : V1.CensoringWeights.Unspecified;

    public static CensoringChoice Of(TrialAnalysis analysis) =>
        new(analysis.Cohort, analysis.Plan.Censoring!.Value, analysis.Plan.CensoringWeights!.Value);

    /// <exception cref="InputException">The request does not fit the trial.</exception>
    public static CensoringChoice Of(Trial trial, V1.EstimateCensoringRequest request)
    {
        var cohort = Cohort.Select(trial, request.Cohort.ToSettings(request.AlgorithmVersion));
        var model = SettingMessages.Translate<CensoringModel>(request.Model);
        var weights = request.Weights.ToWeights() ?? cohort.Settings.Algorithms.DefaultWeights;
        CensoringFit.Require(cohort, model, weights);
        return new(cohort, model, weights);
    }

    /// <summary>The choice behind a stored fit. One that names no version is from version 1.</summary>
    public static CensoringChoice Of(Trial trial, V1.CensoringFit stored) =>
        Of(
            trial,
            new V1.EstimateCensoringRequest
            {
                Cohort = stored.Cohort,
                Model = stored.Model,
                Weights = stored.Weights,
                AlgorithmVersion = Math.Max(stored.AlgorithmVersion, AlgorithmVersion.First.Number),
            }
        );
}
