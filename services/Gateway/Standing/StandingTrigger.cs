using Google.Protobuf;
using Sojourn.Client;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>Queues a refit of each standing plan whose trial has new events. A trial has one refit at a time, so a burst becomes one.</summary>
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

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(200));
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            if (!lifetime.ApplicationStarted.IsCancellationRequested)
                continue;
            try
            {
                await Task.WhenAll(
                    (await ruleEvents.ActivePlansAsync(stoppingToken)).Select(registration =>
                        ConsiderAsync(registration, stoppingToken)
                    )
                );
            }
            catch (Exception failure) when (!lifetime.ApplicationStopping.IsCancellationRequested)
            {
                LogFailure(failure.GetType().Name);
                await Task.Delay(TimeSpan.FromSeconds(2), stoppingToken);
            }
        }
    }

    private async Task ConsiderAsync(V1.RuleEvent registration, CancellationToken cancellation)
    {
        var (trial, standing, last) = (
            registration.Trial,
            registration.Registered,
            await operations.LatestRefitAsync(registration.Trial, cancellation)
        );
        if (last is var (status, _) && !OperationStore.HasEnded(status))
            return;

        var isOwed = last?.Work.Registration != registration.Number;
        var now = await peers.TrialAsync(trial, last?.Work.Position ?? 0, cancellation);
        var isQuiet =
            standing.QuietSeconds > 0
            && (DateTime.UtcNow - now.LastRecordedAt.ToDateTime()).TotalSeconds >= standing.QuietSeconds;
        if (
            !isOwed
            && !(now.Events > 0 && (isQuiet || (standing.AfterEvents > 0 && now.Events >= standing.AfterEvents)))
        )
            return;

        // Every Gateway that comes to the same conclusion names the same operation, so it is queued once.
        var work = new OperationWork(
            JsonFormatter.Default.Format(standing.Plan),
            Actor,
            "",
            trial,
            now.Position,
            registration.Number
        );
        using var trace = Telemetry.StartRefit();
        await queue.EnqueueAsync(
            OperationStore.IdOf("standing", trial, last?.Status.OperationId ?? ""),
            work,
            cancellation
        );
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "Standing plans could not be checked ({Cause}); trying again")]
    private partial void LogFailure(string cause);
}
