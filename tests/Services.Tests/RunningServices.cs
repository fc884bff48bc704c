using Grpc.Core;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Hosting;
using Sojourn.PrivatePostgres;
using Sojourn.Services.Tests;
using Sojourn.Signing;
using Sojourn.Storage;

[assembly: AssemblyFixture(typeof(RunningServices))]

namespace Sojourn.Services.Tests;

/// <summary>All five services on loopback, over a real PostgreSQL, for the whole test run.</summary>
public sealed class RunningServices : IAsyncLifetime
{
    private readonly TempFolder folder = new();
    private PrivateCluster cluster = null!;

    public static ServiceModule[] Modules =>
        [
            Ingestion.IngestionModule.Definition,
            Censoring.CensoringModule.Definition,
            Fitting.FittingModule.Definition,
            Inference.InferenceModule.Definition,
            Gateway.GatewayModule.Definition,
        ];

    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public ServiceHost Host { get; private set; } = null!;

    public Peers Peers { get; private set; } = null!;

    /// <summary>As the services' own role.</summary>
    public NpgsqlDataSource Database => Host.Services.GetRequiredService<NpgsqlDataSource>();

    public static string NewName() => $"trial '{Guid.NewGuid():N}\"; --";

    public static V1.Plan Plan(double tau, string[] covariates, params double[][] weights) =>
        new()
        {
            Cohort = new() { Tau = tau, Covariates = { covariates } },
            Rule = new(),
            Preferences = { weights.Select(each => new V1.Preference { Weights = { each } }) },
        };

    public static async Task ExpectAsync(StatusCode code, Func<Task> call, params string[] pieces)
    {
        var failure = await Assert.ThrowsAsync<RpcException>(call);
        Assert.Equal(code, failure.StatusCode);
        Expect.Mentions(failure.Status.Detail, pieces);
    }

    public async ValueTask InitializeAsync()
    {
        cluster = await PrivateCluster.StartAsync(folder.Path, _ => { }, Cancellation);
        Host = await ServiceHost.StartAsync(
            new() { Database = cluster.ServiceConnectionString, OwnerDatabase = cluster.ConnectionString },
            Modules,
            Cancellation
        );
        Peers = new(_ => Host.Connect());
    }

    /// <summary>The services once more, on the same database, with a key to sign with.</summary>
    public Task<ServiceHost> StartSigningAsync(Signer signer, string socket)
    {
        var settings = new ServiceSettings
        {
            Database = cluster.ServiceConnectionString,
            Migrating = Migrating.Never,
            Socket = socket,
            Signer = signer,
        };
        return ServiceHost.StartAsync(settings, Modules, Cancellation);
    }

    /// <summary>The connection string of a new, empty database.</summary>
    public async Task<string> NewDatabaseAsync(string options = "")
    {
        var name = $"test_{Guid.NewGuid():N}";
        await QueryAsync<int>($"create database {name} {options}");
        return $"{cluster.ConnectionString};Database={name}";
    }

    public Task<V1.ImportTrialResponse> ImportAsync(string name, Trial trial) =>
        Peers.ImportAsync(new() { Trial = name, Actor = "tester" }, trial, Cancellation);

    public Task<V1.Snapshot> SnapshotAsync(string name, long position = 0) =>
        Peers.SnapshotAsync(new() { Trial = name, Position = position }, Cancellation);

    public async Task<string> StoreAsync(Trial trial)
    {
        var name = NewName();
        await ImportAsync(name, trial);
        return (await SnapshotAsync(name)).SnapshotId;
    }

    public async Task<V1.Analysis> AnalyzeAsync(string snapshotId, V1.Plan plan) =>
        (
            await Peers.ReadAsync(
                options => Peers.Gateway.Analyze(new() { SnapshotId = snapshotId, Plan = plan }, options),
                Cancellation
            )
        )[^1].Analysis;

    public async Task<V1.Recommendation[]> RecommendAsync(string analysisId, params V1.NewPatient[] patients)
    {
        var request = new V1.RecommendRequest { AnalysisId = analysisId, Patients = { patients } };
        var response = await Peers.Gateway.RecommendAsync(request, cancellationToken: Cancellation);
        return [.. response.Recommendations];
    }

    /// <summary>As the database's owner.</summary>
    public async Task<List<T>> QueryAsync<T>(string sql, params object?[] values)
    {
        await using var owner = Storage.Database.Open(cluster.ConnectionString);
        return await owner.QueryAsync(sql, values, row => row.GetFieldValue<T>(0), Cancellation);
    }

    /// <summary>As a superuser who switches the guards off.</summary>
    public async Task TamperAsync(string sql, params object?[] values)
    {
        await using var owner = Storage.Database.Open(
            $"{cluster.ConnectionString};Options=-c session_replication_role=replica"
        );
        Assert.True(await owner.ExecuteAsync(sql, values, Cancellation) > 0);
    }

    public async ValueTask DisposeAsync()
    {
        Peers.Dispose();
        await Host.DisposeAsync();
        await cluster.DisposeAsync();
        folder.Dispose();
    }
}
