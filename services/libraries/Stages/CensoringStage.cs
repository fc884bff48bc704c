using Sojourn.Estimation;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Stages;

/// <summary>Cohort and censoring model → hazard, and weighted time for each patient and state.</summary>
public static class CensoringStage
{
    private const int MostCurvePoints = 500;

    public static Chunked<V1.CensoringFit, V1.CensoringChunk> Run(string snapshotId, Cohort cohort, CensoringModel model)
    {
        var fit = CensoringFit.Estimate(cohort, model);
        var diagnostics = CensoringDiagnostics.Of(fit);
        var summary = new V1.CensoringFit
        {
            CensoringFitId = Identifiers.OfCensoringFit(snapshotId, cohort.Settings, model),
            SnapshotId = snapshotId,
            Cohort = cohort.Settings.ToMessage(),
            Model = SettingMessages.Translate<V1.CensoringModel>(model),
            AtRiskAtTau = diagnostics.AtRiskAtTau,
            LargestWeight = diagnostics.LargestWeight,
            EffectiveSampleSize = diagnostics.EffectiveSampleSize,
            Hazards = { fit.Strata.Select((stratum, k) => Curve(stratum.Hazard, fit.Strata.Length == 1 ? "" : cohort.ArmName(treated: k == 0))) },
        };
        if (diagnostics.SuggestedTau is { } suggested)
            summary.SuggestedTau = suggested;
        foreach (var (term, coefficient) in (fit.Cox?.Terms ?? []).Zip(fit.Cox?.LogHazardRatios ?? []))
            summary.CoxCoefficients[term] = coefficient;
        return new(summary, [
            new() { StandardizedCoxCoefficients = { fit.Cox?.Coefficients ?? [] } },
            .. fit.WeightedTimes.Values.InChunks(values => new V1.CensoringChunk { WeightedTimes = { values } })]);
    }

    /// <summary>The stored fit, as the later stages need it.</summary>
    public static RestoredCensoring Restore(Trial trial, Chunked<V1.CensoringFit, V1.CensoringChunk> stored) =>
        Restore(Cohort.Select(trial, stored.Summary.Cohort.ToSettings()), stored);

    internal static RestoredCensoring Restore(Cohort cohort, Chunked<V1.CensoringFit, V1.CensoringChunk> stored) => new(
        stored.Summary,
        new CensoringFit(
            cohort,
            SettingMessages.Translate<CensoringModel>(stored.Summary.Model),
            [.. stored.Chunks.SelectMany(chunk => chunk.StandardizedCoxCoefficients)],
            new RowMatrix(cohort.Count, cohort.Trial.States.Count, [.. stored.Chunks.SelectMany(chunk => chunk.WeightedTimes)])));

    private static V1.HazardCurve Curve(CumulativeHazard hazard, string arm)
    {
        var count = Math.Min(hazard.Levels.Length, MostCurvePoints);
        int[] pieces = [.. Enumerable.Range(0, count).Select(k => (int)((long)k * (hazard.Levels.Length - 1) / Math.Max(1, count - 1)))];
        return new() { Arm = arm, Times = { pieces.Select(q => hazard.Grid.Edges[q]) }, Cumulative = { pieces.Select(q => hazard.Levels[q]) } };
    }
}

/// <summary>A stored censoring fit together with its patients.</summary>
public sealed record RestoredCensoring(V1.CensoringFit Summary, CensoringFit Fit)
{
    public IReadOnlyList<State> States => Fit.Cohort.Trial.States;
}
