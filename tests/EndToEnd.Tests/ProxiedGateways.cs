using Sojourn.Hosting;
using Sojourn.PrivatePostgres;

namespace Sojourn.EndToEnd.Tests;

/// <summary>Hosts of all five services on one database, behind a <see cref="ReverseProxy"/>.</summary>
internal sealed class ProxiedGateways(TempFolder folder, PrivateCluster cluster, ReverseProxy proxy) : IAsyncDisposable
{
    public string Url => proxy.Url;

    public List<ServiceHost> Hosts { get; } = [];

    /// <summary>Starts the database and the proxy, with no Gateway yet.</summary>
    public static async Task<ProxiedGateways> StartAsync()
    {
        var folder = new TempFolder();
        var cluster = await EmptyStore.StartAsync(folder.Path);
        return new(folder, cluster, await ReverseProxy.StartAsync());
    }

    public async Task AddAsync(Dictionary<string, string> variables)
    {
        var settings = new ServiceSettings
        {
            Database = cluster.ServiceConnectionString,
            OwnerDatabase = cluster.ConnectionString,
        };
        settings = settings.AsServer(new(variables.GetValueOrDefault), isAlone: false);
        var host = await ServiceHost.StartAsync(settings, Cli.Backend.Modules, Child.Cancellation);
        Hosts.Add(host);
        proxy.Gateways.Add(host.HttpUrl);
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var host in Hosts)
            await host.DisposeAsync();
        await proxy.DisposeAsync();
        await cluster.DisposeAsync();
        folder.Dispose();
    }
}
