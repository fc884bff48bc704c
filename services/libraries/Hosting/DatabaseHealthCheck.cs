using Microsoft.Extensions.Diagnostics.HealthChecks;
using Npgsql;

namespace Sojourn.Hosting;

internal sealed class DatabaseHealthCheck(
    NpgsqlDataSource database,
    Microsoft.Extensions.Hosting.IHostApplicationLifetime lifetime
) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    )
    {
        if (lifetime.ApplicationStopping.IsCancellationRequested)
            return HealthCheckResult.Unhealthy("The service is stopping.");
        try
        {
            await using var command = database.CreateCommand("select 1");
            await command.ExecuteScalarAsync(cancellationToken);
            return HealthCheckResult.Healthy();
        }
        catch (NpgsqlException)
        {
            return HealthCheckResult.Unhealthy("The database cannot be reached.");
        }
    }
}
