using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>Measures the depth of the queue once a second.</summary>
internal sealed class QueueGauge(OperationStore operations) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1));
        do
        {
            try
            {
                Telemetry.RecordQueue(await operations.CountOpenAsync(stoppingToken));
            }
            catch (Npgsql.NpgsqlException)
            {
                Telemetry.CountFailure("queue", Grpc.Core.StatusCode.Unavailable);
            }
        } while (await timer.WaitForNextTickAsync(stoppingToken));
    }
}
