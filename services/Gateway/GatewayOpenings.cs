using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>Who may call the Gateway. Any role sees a trial's results, which describe no single patient; only read sees its data.</summary>
internal static class GatewayOpenings
{
    public static Opening[] All { get; } =
    [
        .. IngestionOpenings.All,
        Opening.ByTrial<V1.ImportFileRequest>(Roles.Record, request => request.Trial),
        Opening.ByTrial<V1.ImportFhirRequest>(Roles.Record, request => request.Trial),
        Opening.ByTrial<V1.RecordBatchRequest>(Roles.Record, request => request.Trial),
        Opening.Of<V1.AnalyzeRequest>(Roles.Analyse, (request, clearance) =>
            clearance.RequireSnapshotAsync(request.SnapshotId)
        ),
        Opening.Of<V1.StartAnalysisRequest>(Roles.Analyse, (request, clearance) =>
            clearance.RequireSnapshotAsync(request.SnapshotId)
        ),
        Opening.Of<V1.GetOperationRequest>(Roles.Analyse, (request, clearance) =>
            RequireOperationAsync(request.OperationId, clearance)
        ),
        Opening.Of<V1.CancelOperationRequest>(Roles.Analyse, (request, clearance) =>
            RequireOperationAsync(request.OperationId, clearance)
        ),
        Opening.ByTrial<V1.RegisterPlanRequest>(Roles.Analyse, request => request.Trial),
        Opening.ByTrial<V1.PromoteRuleRequest>(Roles.Promote, request => request.Trial),
        Opening.Of<V1.RecommendRequest>(Roles.Recommend, (request, clearance) =>
            request.Trial is ""
                ? RequireAnalysisAsync(request.AnalysisId, clearance)
                : clearance.RequireTrialAsync(request.Trial)
        ),
        Opening.ByTrial<V1.ListAnalysesRequest>(Roles.Any, request => request.Trial),
        Opening.ByTrial<V1.GetStandingRequest>(Roles.Any, request => request.Trial),
        Opening.ByTrial<V1.WatchVersionsRequest>(Roles.Any, request => request.Trial),
        Opening.Of<V1.GetAnalysisRequest>(Roles.Any, (request, clearance) =>
            RequireAnalysisAsync(request.AnalysisId, clearance)
        ),
        Opening.Of<V1.ListHistoryRequest>(Roles.Read, (request, clearance) =>
            request.Trial is "" && request.RuleId is not ""
                ? RequireRuleAsync(request.RuleId, clearance)
                : clearance.RequireTrialAsync(request.Trial)
        ),
        Opening.Of<V1.CompareAnalysesRequest>(Roles.Read, (request, clearance) =>
            Task.WhenAll(
                RequireAnalysisAsync(request.FirstAnalysisId, clearance),
                RequireAnalysisAsync(request.SecondAnalysisId, clearance)
            )
        ),
        Opening.Of<V1.ExportBundleRequest>(Roles.Read, RequireBundleAsync),
    ];

    private static async Task<string> SnapshotOfAsync(string analysisId, Clearance clearance) =>
        (
            await clearance.Services.GetRequiredService<AnalysisOutlines>().GetAsync(analysisId, clearance.Cancellation)
        ).SnapshotId;

    private static async Task RequireAnalysisAsync(string id, Clearance clearance) =>
        await clearance.RequireSnapshotAsync(await SnapshotOfAsync(id, clearance));

    private static async Task RequireOperationAsync(string id, Clearance clearance)
    {
        var (_, work) = await clearance
            .Services.GetRequiredService<OperationStore>()
            .FindAsync(RequestText.Name("operation", id), clearance.Cancellation)
            ?? throw Errors.NotFound($"operation {id}");
        await (
            work.Trial is null
                ? clearance.RequireSnapshotAsync(work.SnapshotId)
                : clearance.RequireTrialAsync(work.Trial)
        );
    }

    /// <summary>A rule's history tells of every trial that has its snapshot.</summary>
    private static async Task RequireRuleAsync(string id, Clearance clearance)
    {
        var rule = await clearance
            .Services.GetRequiredService<Peers>()
            .ReadRuleAsync(id, withValidation: false, clearance.Cancellation);
        if (
            await clearance.TrialsOfAsync(rule.Summary.SnapshotId) is not [_, ..] trials
            || !trials.All(clearance.Covers)
        )
            throw clearance.Denied("for every trial that has this rule's snapshot");
    }

    /// <summary>A bundle holds one trial's log. If the request names none, it becomes one that the caller may read.</summary>
    private static async Task RequireBundleAsync(V1.ExportBundleRequest request, Clearance clearance)
    {
        if (request.Trial is "")
            request.Trial = (
                await clearance.TrialsOfAsync(await SnapshotOfAsync(request.AnalysisId, clearance))
            ).FirstOrDefault(clearance.Covers) ?? throw clearance.Denied("for a trial that has this analysis");
        await clearance.RequireTrialAsync(request.Trial);
    }
}
