using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>Has the rules of a stored analysis judged on another snapshot.</summary>
internal sealed class AnalysisJudge(AnalysisStore analyses, ErasedResults erased, Peers peers)
{
    public async Task<V1.Judgement> JudgeAsync(V1.JudgeAnalysisRequest request, CancellationToken cancellation)
    {
        var analysis = await analyses.GetAsync(request.AnalysisId, cancellation);
        await erased.RequireRulesAsync(analysis.AnalysisId, cancellation);
        if (request.SnapshotId is "")
            throw new InputException("Name the snapshot on which to judge the rules.");

        var sources = await peers.SnapshotsWithIdAsync(trial: "", analysis.SnapshotId, cancellation);
        var targets = await peers.SnapshotsWithIdAsync(trial: "", request.SnapshotId, cancellation);
        if (targets.Count == 0)
            throw Errors.NotFound($"snapshot {request.SnapshotId}");

        var unit = UnitOf(targets, analysis.Plan.TimeUnit, hasOwnTau: request.Cohort is { HasTau: true });
        var judging = new V1.JudgeRulesRequest
        {
            RuleIds = { analysis.Rules.Select(rule => rule.RuleId) },
            SnapshotId = request.SnapshotId,
            Cohort = request.Cohort,
            Censoring = request.Censoring,
            SameTrial = targets.IntersectBy(sources.Select(source => source.Trial), target => target.Trial).Any(),
        };
        var response = await peers.CallAsync(
            options => peers.Inference.JudgeRulesAsync(judging, options),
            cancellation,
            Resilience.Computation
        );
        response.Judgement.Plan.TimeUnit = unit;
        return response.Judgement;
    }

    /// <summary>
    /// The analysis's τ is in its own unit, and cannot serve for data that are known to have another.
    /// </summary>
    private static string UnitOf(List<V1.Snapshot> targets, string analysisUnit, bool hasOwnTau)
    {
        if (targets.Exists(target => target.TimeUnit == analysisUnit))
            return analysisUnit;

        var unit = targets[0].TimeUnit;
        if (unit is "" || analysisUnit is "" || hasOwnTau)
            return unit;
        throw new InputException(
            $"The analysis is in {analysisUnit}, and these data are in {unit}. Give `tau` in {unit}."
        );
    }
}
