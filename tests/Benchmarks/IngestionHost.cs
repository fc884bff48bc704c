using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.PrivatePostgres;
using Sojourn.Testing;

namespace Sojourn.Benchmarks;

/// <summary>Ingestion alone in this process, on a new PostgreSQL.</summary>
internal static class IngestionHost
{
    /// <param name="benchmark">Is given a client, and the database's connection string.</param>
    public static async Task RunAsync(Func<Peers, string, Task> benchmark)
    {
        using var folder = new TempFolder();
        await using var cluster = await PrivateCluster.StartAsync(folder.Path, Console.Error.WriteLine, default);
        var settings = new ServiceSettings { Database = cluster.ConnectionString };
        await using var host = await ServiceHost.StartAsync(settings, [Ingestion.IngestionModule.Definition], default);
        using var peers = new Peers(_ => host.Connect());
        await benchmark(peers, cluster.ConnectionString);
    }
}
