using Sojourn.Access;
using Sojourn.Client;
using Sojourn.Ingestion;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>Who may call the Gateway. Any role sees a trial's results, which describe no single patient; only read sees its data.</summary>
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
        AccessPolicy.Of<V1.GetOperationRequest>(Roles.Analyse, (request, authorization) =>
            RequireOperationAsync(request.OperationId, authorization)
        ),
        AccessPolicy.Of<V1.CancelOperationRequest>(Roles.Analyse, (request, authorization) =>
            RequireOperationAsync(request.OperationId, authorization)
        ),
        AccessPolicy.ByTrial<V1.RegisterPlanRequest>(Roles.Analyse, request => request.Trial),
        AccessPolicy.ByTrial<V1.PromoteRuleRequest>(Roles.Promote, request => request.Trial),
        AccessPolicy.Of<V1.RecommendRequest>(Roles.Recommend, (request, authorization) =>
            request.Trial is ""
                ? RequireAnalysisAsync(request.AnalysisId, authorization)
                : authorization.RequireTrialAsync(request.Trial)
        ),
        AccessPolicy.ByTrial<V1.ListAnalysesRequest>(Roles.Any, request => request.Trial),
        AccessPolicy.ByTrial<V1.GetStandingRequest>(Roles.Any, request => request.Trial),
        AccessPolicy.ByTrial<V1.WatchVersionsRequest>(Roles.Any, request => request.Trial),
        AccessPolicy.Of<V1.GetAnalysisRequest>(Roles.Any, (request, authorization) =>
            RequireAnalysisAsync(request.AnalysisId, authorization)
        ),
        AccessPolicy.Of<V1.ListHistoryRequest>(Roles.Read, (request, authorization) =>
            request.Trial is "" && request.RuleId is not ""
                ? RequireRuleAsync(request.RuleId, authorization)
                : authorization.RequireTrialAsync(request.Trial)
        ),
        AccessPolicy.Of<V1.CompareAnalysesRequest>(Roles.Read, (request, authorization) =>
            Task.WhenAll(
                RequireAnalysisAsync(request.FirstAnalysisId, authorization),
                RequireAnalysisAsync(request.SecondAnalysisId, authorization)
            )
        ),
        AccessPolicy.Of<V1.ExportBundleRequest>(Roles.Read, RequireBundleAsync),
    ];

    private static async Task<string> SnapshotOfAsync(string analysisId, AuthorizationContext authorization) =>
        (
            await authorization
                .Services.GetRequiredService<AnalysisOutlines>()
                .GetAsync(analysisId, authorization.Cancellation)
        ).SnapshotId;

    private static async Task RequireAnalysisAsync(string id, AuthorizationContext authorization) =>
        await authorization.RequireSnapshotAsync(await SnapshotOfAsync(id, authorization));

    private static async Task RequireOperationAsync(string id, AuthorizationContext authorization)
    {
        var (_, work) = await authorization
            .Services.GetRequiredService<OperationStore>()
            .FindAsync(RequestText.Name("operation", id), authorization.Cancellation)
            ?? throw Errors.NotFound($"operation {id}");
        await (
            work.Trial is null
                ? authorization.RequireSnapshotAsync(work.SnapshotId)
                : authorization.RequireTrialAsync(work.Trial)
        );
    }

    /// <summary>A rule's history tells of every trial that has its snapshot.</summary>
    private static async Task RequireRuleAsync(string id, AuthorizationContext authorization)
    {
        var rule = await authorization
            .Services.GetRequiredService<Peers>()
            .ReadRuleAsync(id, withValidation: false, authorization.Cancellation);
        if (
            await authorization.TrialsOfAsync(rule.Summary.SnapshotId) is not [_, ..] trials
            || !trials.All(authorization.Covers)
        )
            throw authorization.Denied("for every trial that has this rule's snapshot");
    }

    /// <summary>A bundle holds one trial's log. If the request names none, it becomes one that the caller may read.</summary>
    private static async Task RequireBundleAsync(V1.ExportBundleRequest request, AuthorizationContext authorization)
    {
        if (request.Trial is "")
            request.Trial = (
                await authorization.TrialsOfAsync(await SnapshotOfAsync(request.AnalysisId, authorization))
            ).FirstOrDefault(authorization.Covers) ?? throw authorization.Denied("for a trial that has this analysis");
        await authorization.RequireTrialAsync(request.Trial);
    }
}
