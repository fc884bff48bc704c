using Sojourn.PrivatePostgres;

namespace Sojourn.EndToEnd.Tests;

/// <summary>The five services as five processes, on one PostgreSQL.</summary>
internal sealed class Deployment : IAsyncDisposable
{
    private readonly TempFolder folder = new();
    private readonly Dictionary<string, Child> services = [];
    private (string, string)[] environment = [];
    private PrivateCluster cluster = null!;

    public string Database => cluster.ConnectionString;

    public Child this[string service] => services[service];

    public static async Task<Deployment> StartAsync(params (string, string)[] environment)
    {
        var deployment = new Deployment { environment = environment };
        deployment.cluster = await PrivateCluster.StartAsync(deployment.folder.Path, _ => { }, Child.Cancellation);
        foreach (var service in new[] { "Ingestion", "Censoring", "Fitting", "Inference", "Gateway" })
            await deployment.LaunchAsync(service);
        return deployment;
    }

    /// <summary>Starts a service: on a free port, or on the one that it had.</summary>
    public async Task LaunchAsync(string service)
    {
        var earlier = services.GetValueOrDefault(service);
        if (earlier is not null)
            await earlier.DisposeAsync();
        services[service] = await Child.ListeningAsync(Child.Program($"Sojourn.{service}", [], [
            ("SOJOURN_DATABASE", Database), ("SOJOURN_HTTP_PORT", "0"), ("SOJOURN_GRPC_PORT", earlier is null ? "0" : $"{new Uri(earlier.GrpcUrl).Port}"),
            .. services.Select(known => ($"SOJOURN_{known.Key.ToUpperInvariant()}_URL", known.Value.GrpcUrl)), .. environment]));
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var service in services.Values)
            await service.DisposeAsync();
        await cluster.DisposeAsync();
        folder.Dispose();
    }
}
