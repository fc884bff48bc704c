using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.PrivatePostgres;
using Sojourn.ServiceDefaults;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>The services that a command talks to: a running server's, or all five in this process for as long as the command lasts.</summary>
internal sealed class Backend : IAsyncDisposable
{
    private PrivateCluster? cluster;
    private string? socketFolder;

    private Backend() { }

    /// <summary>Who the record says did what this command does.</summary>
    public static string Actor => EnvironmentVariables.OfProcess["ACTOR"] ?? Environment.UserName;

    public static ServiceModule[] Modules =>
        [
            Ingestion.IngestionModule.Definition,
            Censoring.CensoringModule.Definition,
            Fitting.FittingModule.Definition,
            Inference.InferenceModule.Definition,
            Gateway.GatewayModule.Definition,
        ];

    public ServiceHost? Host { get; private set; }

    public Peers Peers { get; private set; } = null!;

    /// <param name="ports">The ports to serve on. Without them the services listen on a socket that only this user can open.</param>
    public static async Task<Backend> OpenAsync(
        StoreChoice store,
        CancellationToken cancellation,
        (int Grpc, int Http)? ports = null
    )
    {
        var backend = new Backend();
        try
        {
            if (store.Server is { } url)
                backend.Peers = Reach(url);
            else
                await backend.HostAsync(store, ports, cancellation);
            return backend;
        }
        catch
        {
            await backend.DisposeAsync();
            throw;
        }
    }

    /// <summary>Records a trial, and freezes it exactly as it was sent.</summary>
    public async Task<(V1.ImportTrialResponse Import, V1.Snapshot Snapshot)> ImportAsync(
        string name,
        TrialFile file,
        string reason,
        CancellationToken cancellation
    )
    {
        var import = await Peers.ImportAsync(
            new()
            {
                Trial = name,
                Actor = Actor,
                Reason = reason,
                TimeUnit = file.TimeUnit,
                EnrolmentColumn = file.EnrolmentColumn,
            },
            file.Trial,
            cancellation
        );
        return (
            import,
            await Peers.SnapshotAsync(
                new()
                {
                    Trial = name,
                    Position = import.Position,
                    Actor = Actor,
                },
                cancellation
            )
        );
    }

    public async Task<V1.Analysis> AnalyzeAsync(
        string snapshotId,
        V1.Plan plan,
        Action<V1.Progress> report,
        CancellationToken cancellation
    )
    {
        var updates = await Peers.ReadAsync(
            options =>
                Peers.Gateway.Analyze(
                    new()
                    {
                        SnapshotId = snapshotId,
                        Plan = plan,
                        Actor = Actor,
                    },
                    options
                ),
            cancellation,
            Resilience.Computation,
            update => report(update.Progress ?? new() { Step = "Done", Share = 1 })
        );
        return updates[^1].Analysis;
    }

    public async ValueTask DisposeAsync()
    {
        Peers?.Dispose();
        if (Host is not null)
            await Host.DisposeAsync();
        if (socketFolder is not null)
            PrivateFolder.Discard(socketFolder);
        if (cluster is not null)
            await cluster.DisposeAsync();
    }

    private static Peers Reach(string url)
    {
        var (token, tls) = (
            EnvironmentVariables.OfProcess["TOKEN"]?.Trim(),
            TlsSettings.From(EnvironmentVariables.OfProcess)
        );
        return
            token is not null
            && Uri.TryCreate(url, UriKind.Absolute, out var server)
            && server is { Scheme: "http", IsLoopback: false }
            ? throw new Estimation.InputException("SOJOURN_TOKEN is sent only over https, or to this machine.")
            : new(_ => Channels.ToUrl(url, tls, token is null ? null : () => $"Bearer {token}"), retries: 4);
    }

    private async Task HostAsync(StoreChoice store, (int Grpc, int Http)? ports, CancellationToken cancellation)
    {
        if (store.Database is null)
            cluster = await PrivateCluster.StartAsync(
                store.DataFolder ?? PrivateCluster.DefaultFolder,
                Output.Tell,
                cancellation
            );
        var settings = cluster is null
            ? new ServiceSettings
            {
                Database = store.Database!,
                OwnerDatabase = EnvironmentVariables.OfProcess["OWNER_DATABASE"],
            }
            : new ServiceSettings
            {
                Database = cluster.ServiceConnectionString,
                OwnerDatabase = cluster.ConnectionString,
                Migrating = Migrating.Always,
            };
        settings = ports is var (grpc, http)
            ? (settings with { GrpcPort = grpc, HttpPort = http }).AsServer(
                EnvironmentVariables.OfProcess,
                isAlone: false
            )
            : settings with
            {
                Socket = Path.Combine(socketFolder = PrivateFolder.ForSockets(), "grpc"),
            };
        Host = await ServiceHost.StartAsync(settings, Modules, cancellation);
        Peers = new(_ => Host.Connect(), retries: 4);
    }
}
