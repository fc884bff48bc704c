using System.Diagnostics;
using Npgsql;
using Sojourn.PrivatePostgres;

namespace Sojourn.EndToEnd.Tests;

/// <summary>A PostgreSQL that a test can kill, and start again at the same address.</summary>
internal sealed class MortalDatabase : IAsyncDisposable
{
    private readonly TempFolder folder = new();
    private PrivateCluster? cluster;

    /// <summary>The private database's socket moves when it restarts, and this link follows it.</summary>
    public string Host => folder["socket"];

    public string ConnectionString =>
        new NpgsqlConnectionStringBuilder(cluster!.ConnectionString) { Host = Host }.ConnectionString;

    public async Task StartAsync()
    {
        var killed = cluster;
        cluster = await PrivateCluster.StartAsync(folder.Path, _ => { }, Child.Cancellation);
        File.Delete(Host);
        File.CreateSymbolicLink(Host, new NpgsqlConnectionStringBuilder(cluster.ConnectionString).Host!);
        if (killed is not null)
            await killed.DisposeAsync();
    }

    public void Kill()
    {
        using var server = Process.GetProcessById(
            int.Parse(File.ReadLines(folder["postgres/data/postmaster.pid"]).First())
        );
        server.Kill(entireProcessTree: true);
    }

    public async ValueTask DisposeAsync()
    {
        if (cluster is not null)
            await cluster.DisposeAsync();
        folder.Dispose();
    }
}
