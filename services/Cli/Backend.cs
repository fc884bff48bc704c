using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Gateway;
using Sojourn.Hosting;
using Sojourn.PrivatePostgres;
using Sojourn.ServiceDefaults;
using Sojourn.Signing;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>
/// The services that a command talks to: a running server's, or all five in this process for as long as the command
/// lasts.
/// </summary>
internal sealed class Backend : IAsyncDisposable
{
    /// <summary>Someone is waiting at the terminal, so a server that is down is reported soon.</summary>
    private const int Retries = 4;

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

    /// <summary>The keys with which services in this process sign, or have signed. A server's are not known.</summary>
    public List<VerifyingKey> OwnKeys { get; } = [];

    /// <param name="ports">
    /// The ports to serve on. Without them the services listen on a socket or a pipe that only this user can open.
    /// </param>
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
                backend.Peers = Reach(url).As(Actor);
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

    /// <summary>Imports a file and takes its snapshot, showing progress.</summary>
    public Task<V1.ImportFileResponse> ImportAsync(
        string trial,
        TrialFile file,
        string reason,
        CancellationToken cancellation
    ) =>
        ProgressDisplay.WhileAsync(
            _ => Peers.ImportFileAsync(file, trial, Actor, reason, cancellation),
            "Storing the trial"
        );

    /// <summary>
    /// A stored snapshot, or without its label or id the trial as it is now. The same data can have been frozen several
    /// times, and in several trials, so this gives every such record.
    /// </summary>
    public async Task<List<V1.Snapshot>> FindSnapshotsAsync(
        string? name,
        string? labelOrId,
        CancellationToken cancellation
    )
    {
        var found = labelOrId is null
            ? [await Peers.SnapshotAsync(new() { Trial = name, Actor = Actor }, cancellation)]
            : await Peers.SnapshotsAsync(name ?? "", labelOrId, cancellation);
        if (found.Count == 0)
        {
            var ofTrial = name is null ? "" : $" of the trial '{name}'";
            throw new InputException($"There is no snapshot '{labelOrId}'{ofTrial} in this store.");
        }

        if (found.Any(other => other.SnapshotId != found[0].SnapshotId))
            throw new InputException($"'{labelOrId}' names several snapshots. Add --trial, or give more of the id.");
        return found;
    }

    /// <summary>Analyses a snapshot, showing progress.</summary>
    public async Task<V1.Analysis> AnalyzeAsync(string snapshotId, V1.Plan plan, CancellationToken cancellation)
    {
        var request = new V1.AnalyzeRequest
        {
            SnapshotId = snapshotId,
            Plan = plan,
            Actor = Actor,
        };
        var updates = await ProgressDisplay.WhileAsync(report =>
            Peers.ReadAsync(
                options => Peers.Gateway.Analyze(request, options),
                cancellation,
                Resilience.Computation,
                update => report(update.Progress ?? new() { Step = "Done", Share = 1 })
            )
        );
        return updates[^1].Analysis;
    }

    /// <summary>Restarts the private database, if there is one, whenever it dies, until this is cancelled.</summary>
    public Task KeepDatabaseRunningAsync(CancellationToken cancellation) =>
        cluster?.KeepRunningAsync(Output.Tell, cancellation) ?? Task.CompletedTask;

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
        var token = EnvironmentVariables.OfProcess["TOKEN"]?.Trim();
        var tls = TlsSettings.From(EnvironmentVariables.OfProcess);
        var isExposed =
            Uri.TryCreate(url, UriKind.Absolute, out var server) && server is { Scheme: "http", IsLoopback: false };
        if (token is not null && isExposed)
            throw new InputException("SOJOURN_TOKEN is sent only over https, or to this machine.");
        Func<string>? authorization = token is null ? null : () => $"Bearer {token}";
        return new(_ => Channels.ToUrl(url, tls, authorization), Retries);
    }

    private async Task HostAsync(StoreChoice store, (int Grpc, int Http)? ports, CancellationToken cancellation)
    {
        var settings = await OpenDatabaseAsync(store, cancellation);
        if (ports is { } served)
        {
            settings = settings with { GrpcPort = served.Grpc, HttpPort = served.Http };
            settings = settings.AsServer(EnvironmentVariables.OfProcess, isAlone: false);
        }
        else if (OperatingSystem.IsWindows())
        {
            settings = settings with { Socket = $"sojourn-{Guid.NewGuid():N}" };
        }
        else
        {
            socketFolder = PrivateFolder.ForSockets();
            settings = settings with { Socket = Path.Combine(socketFolder, "grpc") };
        }

        Host = await ServiceHost.StartAsync(settings, Modules, cancellation);
        Peers = new Peers(_ => Host.Connect(), Retries).As(Actor);
    }

    /// <summary>The settings for the database that was named, or else for the private one, which this starts.</summary>
    private async Task<ServiceSettings> OpenDatabaseAsync(StoreChoice store, CancellationToken cancellation)
    {
        var signer = SigningKeySetting.From(EnvironmentVariables.OfProcess);
        if (signer?.PublicKey is { } publicKey)
            OwnKeys.Add(publicKey);
        if (store.Database is not null)
        {
            return new()
            {
                Database = store.Database,
                OwnerDatabase = EnvironmentVariables.OfProcess["OWNER_DATABASE"],
                Signer = signer ?? Signer.None,
            };
        }

        var folder = store.DataFolder ?? PrivateCluster.DefaultFolder;
        cluster = await PrivateCluster.StartAsync(folder, Output.Tell, cancellation);
        var keys = await StoreKeys.OpenAsync(folder, cancellation);
        OwnKeys.AddRange(keys.PublicKeys);
        return new()
        {
            Database = cluster.ServiceConnectionString,
            OwnerDatabase = cluster.ConnectionString,
            Migrating = Migrating.Always,
            Signer = signer ?? keys.Signer,
        };
    }
}
