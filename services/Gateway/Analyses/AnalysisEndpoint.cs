using Grpc.Core;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Hosting;
using Sojourn.Messages;
using static Sojourn.Messages.RequestText;

namespace Sojourn.Gateway;

/// <param name="queue">Null in a process that lasts for one command.</param>
internal sealed class AnalysisEndpoint(
    AnalysisRunner runner,
    AnalysisStore analyses,
    AnalysisOutlines outlines,
    AnalysisCatalog catalog,
    OperationStore operations,
    RuleEvents ruleEvents,
    RecommendationLog log,
    Peers peers,
    OperationQueue? queue = null
) : V1.AnalysisService.AnalysisServiceBase
{
    public override async Task Analyze(
        V1.AnalyzeRequest request,
        IServerStreamWriter<V1.AnalyzeResponse> responseStream,
        ServerCallContext context
    )
    {
        var (cancellation, actor) = (context.CancellationToken, Actor(request.Actor));
        var plan = await runner.CheckAsync(request.SnapshotId, request.Plan, cancellation);
        var analysis = await analyses.FindAsync(plan.AnalysisId, cancellation)
            ?? await LongWork.WithProgressAsync(
                async report =>
                    queue is null
                        ? await runner.RunAsync(plan, actor, report, cancellation)
                        : await analyses.GetAsync(
                            await queue.RunAsync(
                                OperationWork.Of(plan.SnapshotId, request.Plan, actor),
                                report,
                                cancellation
                            ),
                            cancellation
                        ),
                progress => responseStream.WriteAsync(new() { Progress = progress }, cancellation)
            );
        await responseStream.WriteAsync(new() { Analysis = analysis }, cancellation);
    }

    public override async Task<V1.StartAnalysisResponse> StartAnalysis(
        V1.StartAnalysisRequest request,
        ServerCallContext context
    )
    {
        var plan = await runner.CheckAsync(request.SnapshotId, request.Plan, context.CancellationToken);
        var id = OperationStore.IdOf(
            "request",
            plan.AnalysisId,
            request.RequestId is "" ? Guid.NewGuid().ToString() : request.RequestId
        );
        await (queue ?? throw new InputException("Operations need a server.")).EnqueueAsync(
            id,
            OperationWork.Of(plan.SnapshotId, request.Plan, Actor(request.Actor)),
            context.CancellationToken
        );
        return new() { Operation = await operations.GetAsync(id, context.CancellationToken) };
    }

    public override async Task<V1.GetOperationResponse> GetOperation(
        V1.GetOperationRequest request,
        ServerCallContext context
    ) =>
        new()
        {
            Operation = await operations.GetAsync(Name("operation", request.OperationId), context.CancellationToken),
        };

    public override async Task<V1.CancelOperationResponse> CancelOperation(
        V1.CancelOperationRequest request,
        ServerCallContext context
    )
    {
        await operations.CancelAsync(Name("operation", request.OperationId), context.CancellationToken);
        return new() { Operation = await operations.GetAsync(request.OperationId, context.CancellationToken) };
    }

    public override async Task<V1.ListAnalysesResponse> ListAnalyses(
        V1.ListAnalysesRequest request,
        ServerCallContext context
    )
    {
        var page = Page.Of(request.PageSize, request.PageToken);
        var (found, next) = page.From(
            await catalog.ListAsync(OptionalName("trial", request.Trial), page, context.CancellationToken)
        );
        return new() { Analyses = { found }, NextPageToken = next };
    }

    public override async Task<V1.GetAnalysisResponse> GetAnalysis(
        V1.GetAnalysisRequest request,
        ServerCallContext context
    ) => new() { Analysis = await analyses.GetAsync(request.AnalysisId, context.CancellationToken) };

    public override async Task<V1.RecommendResponse> Recommend(V1.RecommendRequest request, ServerCallContext context)
    {
        var (cancellation, trial) = (context.CancellationToken, OptionalName("trial", request.Trial));
        if (trial is "" == request.AnalysisId is "")
            throw new InputException("Name either an analysis, or a trial whose promoted rule is to advise.");
        foreach (var patient in request.Patients)
            OptionalName("patient", patient.PatientId);
        var analysis = await outlines.GetAsync(
            trial is "" ? request.AnalysisId : await ruleEvents.InUseAsync(trial, cancellation),
            cancellation
        );
        var applied = await peers.CallAsync(
            options =>
                peers.Fitting.ApplyRulesAsync(
                    new() { RuleIds = { analysis.RuleIds }, Patients = { request.Patients } },
                    options
                ),
            cancellation
        );
        foreach (var recommendation in applied.Recommendations)
        {
            var advice = analysis.AdviceOf(recommendation.RuleId);
            recommendation.Verdict = advice?.Verdict ?? V1.Verdict.Unspecified;
            recommendation.AdvisedArm = AdviceMessages.AdvisedArm(advice, recommendation.Arm);
        }

        await log.AddAsync(Actor(request.Actor), trial, analysis.AnalysisId, applied.Recommendations, cancellation);
        return new() { Recommendations = { applied.Recommendations } };
    }
}
