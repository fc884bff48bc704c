using Grpc.Core;
using Sojourn.Estimation;
using Sojourn.Hosting;
using Sojourn.Messages;
using static Sojourn.Access.RequestText;

namespace Sojourn.Gateway;

/// <summary>
/// Runs analyses, in the call or as operations, lists them, and gives recommendations by their rules.
/// </summary>
/// <param name="queue">Null in a process that lasts for one command.</param>
internal sealed class AnalysisEndpoint(
    AnalysisRunner runner,
    AnalysisJudge judge,
    AnalysisStore analyses,
    AnalysisOutlines outlines,
    AnalysisCatalog catalog,
    OperationStore operations,
    RuleEvents ruleEvents,
    RecommendationLog log,
    ErasedResults erased,
    Advisers advisers,
    OperationQueue? queue = null
) : V1.AnalysisService.AnalysisServiceBase
{
    public override async Task Analyze(
        V1.AnalyzeRequest request,
        IServerStreamWriter<V1.AnalyzeResponse> responseStream,
        ServerCallContext context
    )
    {
        var cancellation = context.CancellationToken;
        var actor = Actor(request.Actor);
        var plan = await runner.CheckAsync(request.SnapshotId, request.Plan, cancellation);

        async Task<V1.Analysis> RunAsync(Action<V1.Progress> report)
        {
            if (queue is null)
                return await runner.RunAsync(plan, actor, report, cancellation);

            var work = OperationWork.Of(plan.SnapshotId, request.Plan, actor);
            var analysisId = await queue.RunAsync(work, report, cancellation);
            return await analyses.GetAsync(analysisId, cancellation);
        }

        Task SendAsync(V1.Progress progress) => responseStream.WriteAsync(new() { Progress = progress }, cancellation);

        var analysis = await runner.FindAsync(plan, cancellation);
        analysis ??= await LongWork.WithProgressAsync(RunAsync, SendAsync);
        await responseStream.WriteAsync(new() { Analysis = EarlierEstimates.FillIn(analysis) }, cancellation);
    }

    public override async Task<V1.StartAnalysisResponse> StartAnalysis(
        V1.StartAnalysisRequest request,
        ServerCallContext context
    )
    {
        var cancellation = context.CancellationToken;
        var plan = await runner.CheckAsync(request.SnapshotId, request.Plan, cancellation);

        // A repeated request id names the same operation, so a retry queues nothing new.
        var requestId = request.RequestId is "" ? Guid.NewGuid().ToString() : request.RequestId;
        var id = OperationStore.IdOf("request", plan.AnalysisId, requestId);
        if (queue is null)
            throw new InputException("Operations need a server.");

        var work = OperationWork.Of(plan.SnapshotId, request.Plan, Actor(request.Actor));
        await queue.EnqueueAsync(id, work, cancellation);
        return new() { Operation = await operations.GetAsync(id, cancellation) };
    }

    public override async Task<V1.GetOperationResponse> GetOperation(
        V1.GetOperationRequest request,
        ServerCallContext context
    )
    {
        var id = Name("operation", request.OperationId);
        return new() { Operation = await operations.GetAsync(id, context.CancellationToken) };
    }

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
        var trial = OptionalName("trial", request.Trial);
        var listings = await catalog.ListAsync(trial, page, context.CancellationToken);
        var (found, nextToken) = page.From(listings);
        return new() { Analyses = { found }, NextPageToken = nextToken };
    }

    public override async Task<V1.GetAnalysisResponse> GetAnalysis(
        V1.GetAnalysisRequest request,
        ServerCallContext context
    )
    {
        var analysis = await erased.GetExplainedAsync(request.AnalysisId, context.CancellationToken);
        return new() { Analysis = EarlierEstimates.FillIn(analysis) };
    }

    public override async Task<V1.JudgeAnalysisResponse> JudgeAnalysis(
        V1.JudgeAnalysisRequest request,
        ServerCallContext context
    ) => new() { Judgement = await judge.JudgeAsync(request, context.CancellationToken) };

    public override async Task<V1.RecommendResponse> Recommend(V1.RecommendRequest request, ServerCallContext context)
    {
        var cancellation = context.CancellationToken;
        var trial = OptionalName("trial", request.Trial);
        var namesTrial = trial is not "";
        var namesAnalysis = request.AnalysisId is not "";
        if (namesTrial == namesAnalysis)
            throw new InputException("Name either an analysis, or a trial whose promoted rule is to advise.");

        // Patients' ids go into the log, so one that is not a valid name is refused.
        foreach (var patient in request.Patients)
            OptionalName("patient", patient.PatientId);

        LongWork.MakeWayForShortCalls();
        var analysisId = namesTrial ? await ruleEvents.InUseAsync(trial, cancellation) : request.AnalysisId;
        var analysis = await outlines.GetAsync(analysisId, cancellation);
        var adviser = await advisers.GetAsync(analysis, cancellation);
        V1.Recommendation[] recommendations = [.. request.Patients.SelectMany(adviser.Advise)];
        await log.AddAsync(Actor(request.Actor), trial, analysis.AnalysisId, recommendations, cancellation);
        return new() { Recommendations = { recommendations } };
    }
}
