using Grpc.Core;
using Sojourn.Access;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using static Sojourn.Access.RequestText;
using Kind = Sojourn.V1.RuleEvent.FactOneofCase;

namespace Sojourn.Gateway;

/// <summary>
/// Standing plans, which are refitted as a trial's events arrive; their versions; and putting a rule into use.
/// </summary>
internal sealed class StandingEndpoint(
    RuleEvents ruleEvents,
    OperationStore operations,
    AnalysisStore analyses,
    StandingLooks looks,
    ErasedResults erased,
    Peers peers,
    IHostApplicationLifetime lifetime
) : V1.StandingService.StandingServiceBase
{
    /// <summary>About thirty years. The bound keeps out infinity.</summary>
    private const double QuietSecondsLimit = 1e9;

    /// <summary>
    /// A position after every event, for when only the trial itself is wanted and no count of its events.
    /// </summary>
    private const long EndOfLog = long.MaxValue;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(100);

    /// <summary>Registers a standing plan. A request without one ends the standing analysis.</summary>
    public override async Task<V1.RegisterPlanResponse> RegisterPlan(
        V1.RegisterPlanRequest request,
        ServerCallContext context
    )
    {
        var trial = Name("trial", request.Trial);
        var current = await peers.TrialAsync(trial, EndOfLog, context.CancellationToken);
        if (request.Standing is { } standing)
        {
            RequireTrigger(standing.AfterEvents, standing.QuietSeconds);
            standing.Plan ??= new();
            PlanMessages.RequireFit(standing.Plan, current.Definition);
            PlanMessages.RequireStanding(standing.Plan);
            await looks.RequireSameScheduleAsync(trial, standing.Plan, context.CancellationToken);
            standing.Plan.RepeatedLooks = true;
        }

        var registration = new V1.RuleEvent
        {
            Trial = trial,
            Actor = Actor(request.Actor),
            Reason = Reason(request.Reason),
            Registered = request.Standing ?? new(),
        };
        return new() { Event = await ruleEvents.AppendAsync(registration, context.CancellationToken) };
    }

    public override async Task<V1.GetStandingResponse> GetStanding(
        V1.GetStandingRequest request,
        ServerCallContext context
    )
    {
        var trial = Name("trial", request.Trial);
        var cancellation = context.CancellationToken;
        var registration = await ruleEvents.LatestAsync(trial, Kind.Registered, cancellation);
        var publication = await ruleEvents.LatestAsync(trial, Kind.Published, cancellation);
        var promotion = await ruleEvents.LatestAsync(trial, Kind.Promoted, cancellation);
        var refit = await operations.LatestRefitAsync(trial, cancellation);
        var standing = registration?.Registered;
        return new()
        {
            Standing = standing?.Plan is null ? null : standing,
            Latest = publication?.Published,
            Promotion = promotion,
            LastFailure = refit?.Status.Error ?? "",
        };
    }

    public override async Task WatchVersions(
        V1.WatchVersionsRequest request,
        IServerStreamWriter<V1.WatchVersionsResponse> responseStream,
        ServerCallContext context
    )
    {
        var trial = Name("trial", request.Trial);
        var cancellation = context.CancellationToken;

        // This throws if there is no such trial.
        await peers.TrialAsync(trial, EndOfLog, cancellation);

        var lastSent = request.AfterVersion;
        while (true)
        {
            Caller.Of(context.GetHttpContext())?.RequireCurrent();
            foreach (var version in await ruleEvents.VersionsAsync(trial, lastSent, cancellation))
            {
                await responseStream.WriteAsync(new() { Version = version }, cancellation);
                lastSent = version.Version;
            }

            if (request.ExistingOnly)
                return;
            if (lifetime.ApplicationStopping.IsCancellationRequested)
            {
                throw Errors.Of(
                    StatusCode.Unavailable,
                    "STOPPING",
                    "The server is stopping. Resume from the last version received."
                );
            }

            await Task.Delay(PollInterval, cancellation);
        }
    }

    public override async Task<V1.PromoteRuleResponse> PromoteRule(
        V1.PromoteRuleRequest request,
        ServerCallContext context
    )
    {
        var trial = Name("trial", request.Trial);
        var cancellation = context.CancellationToken;
        var reason = Reason(request.Reason);
        if (reason is "")
            throw new InputException("Putting a rule into use needs a reason (--reason).");

        var promotion = await ResolvePromotionAsync(trial, request, cancellation);
        var fact = new V1.RuleEvent
        {
            Trial = trial,
            Actor = Actor(request.Actor),
            Reason = reason,
            Promoted = promotion,
        };
        return new() { Event = await ruleEvents.AppendAsync(fact, cancellation) };
    }

    private static void RequireTrigger(int afterEvents, double quietSeconds)
    {
        var areInRange = afterEvents >= 0 && quietSeconds is >= 0 and < QuietSecondsLimit;
        var hasTrigger = afterEvents > 0 || quietSeconds > 0;
        if (!areInRange || !hasTrigger)
        {
            throw new InputException(
                "A standing plan needs a trigger: a positive number of events (--after-events), "
                    + "or of quiet seconds (--quiet)."
            );
        }
    }

    private static string Reason(string reason)
    {
        if (EventChecks.ReasonFault(reason) is { } fault)
            throw new InputException(fault);
        return reason.Trim();
    }

    /// <summary>
    /// A request names a version or an analysis, and this finds the other. An analysis that was never published has
    /// version 0.
    /// </summary>
    private async Task<V1.Promotion> ResolvePromotionAsync(
        string trial,
        V1.PromoteRuleRequest request,
        CancellationToken cancellation
    )
    {
        var versions = await ruleEvents.VersionsAsync(trial, after: 0, cancellation);
        var analysisId = request.AnalysisId;
        V1.RuleVersion? version = null;
        if (request.HasVersion)
        {
            version = versions.FirstOrDefault(candidate => candidate.Version == request.Version);
            if (version is null)
                throw Errors.NotFound($"version {request.Version} of the trial '{trial}'");
            analysisId = version.AnalysisId;
        }

        var analysis = await analyses.GetAsync(analysisId, cancellation);
        var snapshots = await peers.SnapshotsWithIdAsync(trial, analysis.SnapshotId, cancellation);
        if (snapshots.Count == 0)
        {
            throw new InputException(
                $"The analysis {analysis.AnalysisId} is not of a snapshot of the trial '{trial}'."
            );
        }

        await erased.RequireRulesAsync(analysis.AnalysisId, cancellation);
        version ??= versions.LastOrDefault(candidate => candidate.AnalysisId == analysis.AnalysisId);
        return new() { AnalysisId = analysis.AnalysisId, Version = version?.Version ?? 0 };
    }
}
