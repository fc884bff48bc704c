using Npgsql;

namespace Sojourn.Gateway.Web;

/// <summary>Deletes the uploads and sign-ins that have expired.</summary>
internal sealed class BrowserStoreSweeper(BrowserStore store) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Interval);
        do
        {
            try
            {
                await store.RemoveExpiredAsync(stoppingToken);
            }
            catch (NpgsqlException)
            {
                // The database is away. What has expired is never read, and the next round deletes it.
            }
        } while (await timer.WaitForNextTickAsync(stoppingToken));
    }
}
