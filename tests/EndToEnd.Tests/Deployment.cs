using Sojourn.PrivatePostgres;

namespace Sojourn.EndToEnd.Tests;

/// <summary>The five services as five processes, on one PostgreSQL.</summary>
internal sealed class Deployment : IAsyncDisposable
{
    private readonly TempFolder folder = new();
    private readonly Dictionary<string, Child> services = [];
    private PrivateCluster cluster = null!;

    public string Database => cluster.ConnectionString;

    private string PidFile => folder["postgres/data/postmaster.pid"];

    public Child this[string service] => services[service];

    public static async Task<Deployment> StartAsync(params string[] only)
    {
        var deployment = new Deployment();
        deployment.cluster = await PrivateCluster.StartAsync(deployment.folder.Path, _ => { }, Child.Cancellation);
        _ = (await Child.SojournAsync("migrate", "--database", deployment.Database)).Success;
        foreach (var service in only is [] ? ["Ingestion", "Censoring", "Fitting", "Inference", "Gateway"] : only)
            await deployment.LaunchAsync(service);
        return deployment;
    }

    /// <summary>Starts a service: on a free port, or on the one that it had. "Gateway 2" is a second Gateway.</summary>
    public async Task LaunchAsync(string service)
    {
        var earlier = services.GetValueOrDefault(service);
        if (earlier is not null)
            await earlier.DisposeAsync();
        services[service] = await Child.ListeningAsync(Child.Program($"Sojourn.{service.Split(' ')[0]}", [], [
            ("SOJOURN_DATABASE", Database), ("SOJOURN_HTTP_PORT", "0"), ("SOJOURN_GRPC_PORT", earlier is null ? "0" : $"{new Uri(earlier.GrpcUrl).Port}"),
            .. services.Select(known => ($"SOJOURN_{known.Key.ToUpperInvariant()}_URL", known.Value.GrpcUrl))]));
    }

    /// <summary>Kills the server and all its processes, and starts it again. Its socket moves, so services must be launched anew.</summary>
    public async Task CrashDatabaseAsync()
    {
        using (var server = System.Diagnostics.Process.GetProcessById(int.Parse((await File.ReadAllLinesAsync(PidFile))[0])))
            server.Kill(entireProcessTree: true);
        var killed = cluster;
        cluster = await PrivateCluster.StartAsync(folder.Path, _ => { }, Child.Cancellation);
        await killed.DisposeAsync();
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var service in services.Values)
            await service.DisposeAsync();
        await cluster.DisposeAsync();
        folder.Dispose();
    }
}
