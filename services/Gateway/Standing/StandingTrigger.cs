using Google.Protobuf;
using Sojourn.Client;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>
/// Queues a refit of each standing plan whose trial has new events. A trial has one refit at a time, so a burst becomes
/// one.
/// </summary>
internal sealed partial class StandingTrigger(
    RuleEvents ruleEvents,
    OperationStore operations,
    OperationQueue queue,
    Peers peers,
    IHostApplicationLifetime lifetime,
    ILogger<StandingTrigger> logger
) : BackgroundService
{
    private const string Actor = "standing analysis";

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromSeconds(2);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(PollInterval);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            // The checks may call this very process, so they wait until it listens.
            var hasStarted = lifetime.ApplicationStarted.IsCancellationRequested;
            if (!hasStarted)
                continue;
            try
            {
                var registrations = await ruleEvents.ActivePlansAsync(stoppingToken);
                await Task.WhenAll(registrations.Select(registration => RefitIfDueAsync(registration, stoppingToken)));
            }
            catch (Exception failure) when (!lifetime.ApplicationStopping.IsCancellationRequested)
            {
                LogFailure(failure.GetType().Name);
                await Task.Delay(PauseAfterFailure, stoppingToken);
            }
        }
    }

    /// <param name="sinceRefit">The trial, with its count of the events since the latest refit.</param>
    private static bool IsTriggered(V1.StandingPlan standing, V1.GetTrialResponse sinceRefit)
    {
        if (sinceRefit.Events <= 0)
            return false;
        if (standing.AfterEvents > 0 && sinceRefit.Events >= standing.AfterEvents)
            return true;

        var quietTime = DateTime.UtcNow - sinceRefit.LastRecordedAt.ToDateTime();
        return standing.QuietSeconds > 0 && quietTime.TotalSeconds >= standing.QuietSeconds;
    }

    private async Task RefitIfDueAsync(V1.RuleEvent registration, CancellationToken cancellation)
    {
        var trial = registration.Trial;
        var standing = registration.Registered;
        var lastRefit = await operations.LatestRefitAsync(trial, cancellation);
        if (lastRefit is not null && !OperationStore.HasEnded(lastRefit.Status))
            return;

        // A plan that has never been fitted is due at once, whatever its triggers.
        var isNewPlan = lastRefit?.Work.Registration != registration.Number;
        var sinceRefit = await peers.TrialAsync(trial, afterPosition: lastRefit?.Work.Position ?? 0, cancellation);
        if (!isNewPlan && !IsTriggered(standing, sinceRefit))
            return;

        var work = new OperationWork(
            Plan: JsonFormatter.Default.Format(standing.Plan),
            Actor: Actor,
            SnapshotId: "",
            Trial: trial,
            Position: sinceRefit.Position,
            Registration: registration.Number
        );

        // Every Gateway that comes to the same conclusion names the same operation, so it is queued once.
        var id = OperationStore.IdOf("standing", trial, lastRefit?.Status.OperationId ?? "");
        using var trace = Telemetry.StartRefit();
        await queue.EnqueueAsync(id, work, cancellation);
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "Standing plans could not be checked ({Cause}); trying again")]
    private partial void LogFailure(string cause);
}
