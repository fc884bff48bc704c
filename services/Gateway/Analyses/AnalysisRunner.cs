using Grpc.Core;
using Sojourn.Analyses;
using Sojourn.Client;
using Sojourn.Stages;

namespace Sojourn.Gateway;

/// <summary>
/// Takes an analysis through the four services. Each keeps what it has done, so a second try goes on where the first
/// stopped.
/// </summary>
internal sealed class AnalysisRunner(AnalysisStore analyses, AnalysisCatalog catalog, ErasedResults erased, Peers peers)
{
    public async Task<CheckedPlan> CheckAsync(string snapshotId, V1.Plan? plan, CancellationToken cancellation)
    {
        var (id, trial) = await peers.ReadSnapshotAsync(snapshotId, cancellation);
        return new(id, trial, plan);
    }

    /// <summary>The stored analysis, unless an erasure has removed its rules.</summary>
    public Task<V1.Analysis?> FindAsync(CheckedPlan checkedPlan, CancellationToken cancellation) =>
        analyses.FindAsync(checkedPlan.AnalysisId, cancellation);

    public async Task<V1.Analysis> RunAsync(
        CheckedPlan checkedPlan,
        string actor,
        Action<V1.Progress> report,
        CancellationToken cancellation
    )
    {
        if (await FindAsync(checkedPlan, cancellation) is { } known)
            return known;

        V1.Analysis analysis;
        try
        {
            analysis = await ComputeAsync(checkedPlan, actor, report, cancellation);
        }
        catch (RpcException failure) when (failure.StatusCode is StatusCode.FailedPrecondition or StatusCode.NotFound)
        {
            await erased.RequireNotOvertakenAsync(checkedPlan.SnapshotId, cancellation);
            throw;
        }

        await erased.RequireNotOvertakenAsync(checkedPlan.SnapshotId, cancellation);
        return analysis;
    }

    private async Task<V1.Analysis> ComputeAsync(
        CheckedPlan checkedPlan,
        string actor,
        Action<V1.Progress> report,
        CancellationToken cancellation
    )
    {
        report(new() { Step = "Estimating censoring" });
        var censoring = await peers.CallAsync(
            options => peers.Censoring.EstimateCensoringAsync(checkedPlan.CensoringRequest, options),
            cancellation,
            Resilience.Computation
        );

        report(new() { Step = FittingStage.Fitting });
        await peers.ReadAsync(
            options => peers.Fitting.FitRules(checkedPlan.FittingRequest, options),
            cancellation,
            Resilience.Computation,
            onEach: update =>
            {
                if (update.Progress is { } progress)
                    report(progress);
            }
        );

        report(new() { Step = "Estimating values" });
        var inference = await peers.CallAsync(
            options => peers.Inference.EstimateValuesAsync(checkedPlan.InferenceRequest, options),
            cancellation,
            Resilience.Computation
        );

        await catalog.NoteAsync(checkedPlan.AnalysisId, actor, cancellation);
        var analysis = checkedPlan.Assemble(censoring.Fit, inference.Inference);
        return await analyses.AddAsync(
            checkedPlan.AnalysisId,
            checkedPlan.SnapshotId,
            analysis,
            chunks: [],
            cancellation
        );
    }
}
