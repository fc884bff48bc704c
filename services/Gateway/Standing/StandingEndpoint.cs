using Grpc.Core;
using Sojourn.Access;
using Sojourn.Analyses;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.ServiceDefaults;
using static Sojourn.Messages.RequestText;
using Kind = Sojourn.V1.RuleEvent.FactOneofCase;

namespace Sojourn.Gateway;

internal sealed class StandingEndpoint(
    RuleEvents ruleEvents,
    OperationStore operations,
    AnalysisStore analyses,
    Peers peers,
    IHostApplicationLifetime lifetime
) : V1.StandingService.StandingServiceBase
{
    public override async Task<V1.RegisterPlanResponse> RegisterPlan(
        V1.RegisterPlanRequest request,
        ServerCallContext context
    )
    {
        var trial = Name("trial", request.Trial);
        var definition = (await peers.TrialAsync(trial, long.MaxValue, context.CancellationToken)).Definition;
        if (request.Standing is { } standing)
        {
            if (
                standing.AfterEvents < 0
                || !(standing.QuietSeconds is >= 0 and < 1e9)
                || standing is { AfterEvents: 0, QuietSeconds: 0 }
            )
                throw new InputException(
                    "A standing plan needs a trigger: a positive number of events (--after-events), or of quiet seconds (--quiet)."
                );
            CheckedPlan.RequireFit(standing.Plan ??= new(), definition);
            standing.Plan.RepeatedLooks = true;
        }

        return new()
        {
            Event = await ruleEvents.AppendAsync(
                new()
                {
                    Trial = trial,
                    Actor = Actor(request.Actor),
                    Reason = Reason(request.Reason),
                    Registered = request.Standing ?? new(),
                },
                context.CancellationToken
            ),
        };
    }

    public override async Task<V1.GetStandingResponse> GetStanding(
        V1.GetStandingRequest request,
        ServerCallContext context
    )
    {
        var (trial, cancellation) = (Name("trial", request.Trial), context.CancellationToken);
        return new()
        {
            Standing = (await ruleEvents.LatestAsync(trial, Kind.Registered, cancellation))?.Registered
                is { Plan: not null } standing
                ? standing
                : null,
            Latest = (await ruleEvents.LatestAsync(trial, Kind.Published, cancellation))?.Published,
            Promotion = await ruleEvents.LatestAsync(trial, Kind.Promoted, cancellation),
            LastFailure = (await operations.LatestRefitAsync(trial, cancellation))?.Status.Error ?? "",
        };
    }

    public override async Task WatchVersions(
        V1.WatchVersionsRequest request,
        IServerStreamWriter<V1.WatchVersionsResponse> responseStream,
        ServerCallContext context
    )
    {
        var (trial, after) = (Name("trial", request.Trial), request.AfterVersion);
        await peers.TrialAsync(trial, long.MaxValue, context.CancellationToken);
        for (; ; await Task.Delay(100, context.CancellationToken))
        {
            Caller.Of(context.GetHttpContext())?.RequireCurrent();
            foreach (var version in await ruleEvents.VersionsAsync(trial, after, context.CancellationToken))
            {
                await responseStream.WriteAsync(new() { Version = version }, context.CancellationToken);
                after = version.Version;
            }

            if (request.ExistingOnly)
                return;
            if (lifetime.ApplicationStopping.IsCancellationRequested)
                throw Errors.Of(
                    StatusCode.Unavailable,
                    "STOPPING",
                    "The server is stopping. Resume from the last version received."
                );
        }
    }

    public override async Task<V1.PromoteRuleResponse> PromoteRule(
        V1.PromoteRuleRequest request,
        ServerCallContext context
    )
    {
        var (trial, cancellation) = (Name("trial", request.Trial), context.CancellationToken);
        if (Reason(request.Reason) is not { Length: > 0 } reason)
            throw new InputException("Putting a rule into use needs a reason (--reason).");
        var versions = await ruleEvents.VersionsAsync(trial, after: 0, cancellation);
        var analysis = await analyses.GetAsync(
            request.HasVersion
                ? versions.FirstOrDefault(each => each.Version == request.Version)?.AnalysisId
                    ?? throw Errors.NotFound($"version {request.Version} of the trial '{trial}'")
                : request.AnalysisId,
            cancellation
        );
        if (await peers.SnapshotsAsync(trial, analysis.SnapshotId, cancellation) is [])
            throw new InputException(
                $"The analysis {analysis.AnalysisId} is not of a snapshot of the trial '{trial}'."
            );
        var promotion = new V1.Promotion
        {
            AnalysisId = analysis.AnalysisId,
            Version = request.HasVersion
                ? request.Version
                : versions.LastOrDefault(each => each.AnalysisId == analysis.AnalysisId)?.Version ?? 0,
        };
        return new()
        {
            Event = await ruleEvents.AppendAsync(
                new()
                {
                    Trial = trial,
                    Actor = Actor(request.Actor),
                    Reason = reason,
                    Promoted = promotion,
                },
                cancellation
            ),
        };
    }

    private static string Reason(string reason) =>
        EventChecks.ReasonFault(reason) is { } fault ? throw new InputException(fault) : reason.Trim();
}
