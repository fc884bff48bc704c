using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Stores a censoring fit in messages, and gets the very same fit back.</summary>
public static class CensoringMessages
{
    /// <summary>About as many as a chart is wide in pixels.</summary>
    private const int MostCurvePoints = 500;

    public static Chunked<V1.CensoringFit, V1.CensoringChunk> Write(string snapshotId, CensoringFit fit)
    {
        var cohort = fit.Cohort;
        var choice = new CensoringChoice(cohort, fit.Model, fit.Weights);
        var diagnostics = CensoringDiagnostics.Of(fit);

        // Nobody is ever censored in an absorbing state.
        var strata = fit.Hazards.Strata.Where(stratum =>
            stratum.State is not { } state || !cohort.Trial.States[state].Absorbing
        );
        var summary = new V1.CensoringFit
        {
            CensoringFitId = Identifiers.OfCensoringFit(snapshotId, choice),
            SnapshotId = snapshotId,
            Cohort = cohort.Settings.ToMessage(),
            Model = SettingMessages.Translate<V1.CensoringModel>(choice.Model),
            Weights = choice.StatedWeights,
            AlgorithmVersion = choice.Algorithms.GivesVerdicts ? choice.Algorithms.Number : 0,
            AtRiskAtTau = diagnostics.AtRiskAtTau,
            LargestWeight = diagnostics.LargestWeight,
            EffectiveSampleSize = diagnostics.EffectiveSampleSize,
            Hazards = { strata.Select(stratum => Curve(stratum, cohort)) },
        };
        if (diagnostics.SuggestedTau is { } suggested)
            summary.SuggestedTau = suggested;
        foreach (var cox in fit.Hazards.CoxModels)
        {
            var stratum = fit.Hazards.Strata.First(stratum => stratum.Hazard == cox.Hazards[0]);
            var inArm = stratum.Arm is { } arm ? $" in {cohort.Arms.Column}={cohort.Arms.Labels[arm]}" : "";
            foreach (var (term, coefficient) in cox.Terms.Zip(cox.LogHazardRatios))
                summary.CoxCoefficients[term + inArm] = coefficient;
        }

        var weightedTimes = cohort.Order.ToIdOrder(fit.WeightedTimes.Values, fit.WeightedTimes.Columns);
        return new(
            summary,
            [
                new()
                {
                    StandardizedCoxCoefficients = { fit.Cox?.Coefficients ?? [] },
                    PanelCoefficients = { cohort.Imputation?.Coefficients ?? [] },
                },
                .. weightedTimes.InChunks(values => new V1.CensoringChunk { WeightedTimes = { values } }),
            ]
        );
    }

    public static RestoredCensoring Read(Trial trial, Chunked<V1.CensoringFit, V1.CensoringChunk> stored)
    {
        var choice = CensoringChoice.Of(trial, stored.Summary);
        var cohort = choice.Cohort.Completed([.. stored.Chunks.SelectMany(chunk => chunk.PanelCoefficients)]);
        var states = cohort.Trial.States.Count;
        double[] coefficients = [.. stored.Chunks.SelectMany(chunk => chunk.StandardizedCoxCoefficients)];
        double[] byId = [.. stored.Chunks.SelectMany(chunk => chunk.WeightedTimes)];
        var weightedTimes = new RowMatrix(cohort.Count, states, cohort.Order.FromIdOrder(byId, states));
        return new(
            stored.Summary.SnapshotId,
            stored.Summary.CensoringFitId,
            new CensoringFit(cohort, choice.Model, choice.Weights, coefficients, weightedTimes)
        );
    }

    private static V1.HazardCurve Curve(CensoringStratum stratum, Cohort cohort)
    {
        var hazard = stratum.Hazard;
        var pieces = EvenlySpaced(hazard.Levels.Length);
        return new()
        {
            Arm = stratum.Arm is { } arm ? cohort.Arms.Labels[arm] : "",
            State = stratum.State is { } state ? cohort.Trial.States[state].Name : "",
            Subgroup = string.Join(" and ", stratum.Subgroups.Select(subgroup => subgroup.Name)),
            Times = { pieces.Select(q => hazard.Grid.Edges[q]) },
            Cumulative = { pieces.Select(q => hazard.Levels[q]) },
        };
    }

    /// <summary>The positions to draw of a curve, with the first and the last among them.</summary>
    private static int[] EvenlySpaced(int length)
    {
        var count = Math.Min(length, MostCurvePoints);
        var gaps = Math.Max(1, count - 1);
        return [.. Enumerable.Range(0, count).Select(k => (int)((long)k * (length - 1) / gaps))];
    }
}

/// <summary>A stored censoring fit, with its id and that of its data.</summary>
public sealed record RestoredCensoring(string SnapshotId, string Id, CensoringFit Fit);
