using Sojourn.Access;
using Sojourn.Client;
using Sojourn.Ingestion;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>
/// Who may call the Gateway. Any role sees a trial's results, which describe no single patient; only read sees its
/// data.
/// </summary>
internal static class GatewayPolicies
{
    public static AccessPolicy[] All { get; } =
    [
        .. IngestionPolicies.All,
        AccessPolicy.ByTrial<V1.ImportFileRequest>(Roles.Record, request => request.Trial),
        AccessPolicy.ByTrial<V1.ImportFhirRequest>(Roles.Record, request => request.Trial),
        AccessPolicy.ByTrial<V1.RecordBatchRequest>(Roles.Record, request => request.Trial),
        AccessPolicy.Of<V1.AnalyzeRequest>(Roles.Analyse, (request, authorization) =>
            authorization.RequireSnapshotAsync(request.SnapshotId)
        ),
        AccessPolicy.Of<V1.StartAnalysisRequest>(Roles.Analyse, (request, authorization) =>
            authorization.RequireSnapshotAsync(request.SnapshotId)
        ),
        AccessPolicy.Of<V1.JudgeAnalysisRequest>(Roles.Analyse, RequireAnalysisAndSnapshotAsync),
        AccessPolicy.Of<V1.GetOperationRequest>(Roles.Analyse, (request, authorization) =>
            RequireOperationAsync(request.OperationId, authorization)
        ),
        AccessPolicy.Of<V1.CancelOperationRequest>(Roles.Analyse, (request, authorization) =>
            RequireOperationAsync(request.OperationId, authorization)
        ),
        AccessPolicy.ByTrial<V1.RegisterPlanRequest>(Roles.Analyse, request => request.Trial),
        AccessPolicy.ByTrial<V1.PromoteRuleRequest>(Roles.Promote, request => request.Trial),
        AccessPolicy.ByTrial<V1.EraseRequest>(Roles.Erase, request => request.Trial),
        AccessPolicy.Of<V1.RecommendRequest>(Roles.Recommend, RequireTrialOrAnalysisAsync),
        AccessPolicy.ByTrial<V1.ListAnalysesRequest>(Roles.Any, request => request.Trial),
        AccessPolicy.ByTrial<V1.GetStandingRequest>(Roles.Any, request => request.Trial),
        AccessPolicy.ByTrial<V1.WatchVersionsRequest>(Roles.Any, request => request.Trial),
        AccessPolicy.Of<V1.GetAnalysisRequest>(Roles.Any, (request, authorization) =>
            RequireAnalysisAsync(request.AnalysisId, authorization)
        ),
        AccessPolicy.Of<V1.ListHistoryRequest>(Roles.Read, RequireTrialOrRuleAsync),
        AccessPolicy.Of<V1.CompareAnalysesRequest>(Roles.Read, RequireBothAnalysesAsync),
        AccessPolicy.Of<V1.ExportBundleRequest>(Roles.Read, RequireBundleAsync),
    ];

    private static Task RequireTrialOrAnalysisAsync(V1.RecommendRequest request, AuthorizationContext authorization)
    {
        if (request.Trial is "")
            return RequireAnalysisAsync(request.AnalysisId, authorization);
        return authorization.RequireTrialAsync(request.Trial);
    }

    private static Task RequireTrialOrRuleAsync(V1.ListHistoryRequest request, AuthorizationContext authorization)
    {
        if (request.Trial is "" && request.RuleId is not "")
            return RequireRuleAsync(request.RuleId, authorization);
        return authorization.RequireTrialAsync(request.Trial);
    }

    private static Task RequireBothAnalysesAsync(V1.CompareAnalysesRequest request, AuthorizationContext authorization)
    {
        var first = RequireAnalysisAsync(request.FirstAnalysisId, authorization);
        var second = RequireAnalysisAsync(request.SecondAnalysisId, authorization);
        return Task.WhenAll(first, second);
    }

    private static async Task RequireAnalysisAndSnapshotAsync(
        V1.JudgeAnalysisRequest request,
        AuthorizationContext authorization
    )
    {
        await authorization.RequireSnapshotAsync(request.SnapshotId);
        await RequireAnalysisAsync(request.AnalysisId, authorization);
    }

    private static async Task RequireAnalysisAsync(string id, AuthorizationContext authorization)
    {
        var snapshotId = await SnapshotOfAsync(id, authorization);
        await authorization.RequireSnapshotAsync(snapshotId);
    }

    /// <summary>A standing plan's refit belongs to its trial, and any other operation to its snapshot.</summary>
    private static async Task RequireOperationAsync(string id, AuthorizationContext authorization)
    {
        var operations = authorization.Services.GetRequiredService<OperationStore>();
        var operation = await operations.FindAsync(RequestText.Name("operation", id), authorization.Cancellation);
        if (operation is null)
            throw Errors.NotFound($"operation {id}");

        var work = operation.Work;
        if (work.Trial is null)
            await authorization.RequireSnapshotAsync(work.SnapshotId);
        else
            await authorization.RequireTrialAsync(work.Trial);
    }

    /// <summary>A rule's history tells of every trial that has its snapshot.</summary>
    private static async Task RequireRuleAsync(string id, AuthorizationContext authorization)
    {
        var peers = authorization.Services.GetRequiredService<Peers>();
        var rule = await peers.ReadRuleAsync(id, withValidation: false, authorization.Cancellation);
        var trials = await authorization.TrialsOfAsync(rule.Summary.SnapshotId);
        if (trials.Length == 0 || !trials.All(authorization.Covers))
            throw authorization.Denied("for every trial that has this rule's snapshot");
    }

    /// <summary>
    /// A bundle holds one trial's log. If the request names none, it becomes one that the caller may read.
    /// </summary>
    private static async Task RequireBundleAsync(V1.ExportBundleRequest request, AuthorizationContext authorization)
    {
        if (request.Trial is "")
        {
            var snapshotId = await SnapshotOfAsync(request.AnalysisId, authorization);
            var trials = await authorization.TrialsOfAsync(snapshotId);
            var readableTrial = trials.FirstOrDefault(authorization.Covers);
            request.Trial = readableTrial ?? throw authorization.Denied("for a trial that has this analysis");
        }

        await authorization.RequireTrialAsync(request.Trial);
    }

    private static async Task<string> SnapshotOfAsync(string analysisId, AuthorizationContext authorization)
    {
        var outlines = authorization.Services.GetRequiredService<AnalysisOutlines>();
        var analysis = await outlines.GetAsync(analysisId, authorization.Cancellation);
        return analysis.SnapshotId;
    }
}
