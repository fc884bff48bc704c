using System.Collections.Concurrent;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Storage;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

/// <summary>
/// Two hundred kills at seeded moments, too many for CI. docs/audit.md has the command. One kill in five takes
/// PostgreSQL with it.
/// </summary>
public sealed class KillSoakTests(ITestOutputHelper output) : IAsyncDisposable
{
    private const int KillsOfEachKind = 50;
    private const string Name = "soak";

    private readonly MortalDatabase postgres = new();
    private readonly Random random = new(17);
    private Child? server;
    private Peers peers = null!;
    private int kills;
    private int interrupted;

    [Fact(Explicit = true)]
    public async Task Streamed_events_are_recorded_once()
    {
        await StartAsync();
        var trial = Trials.Simulated(30_000, seed: 1);
        var events = Facts.Of(trial);
        var acknowledged = new ConcurrentDictionary<string, long>();
        Task SendAsync(int most) =>
            Facts.StreamAsync(
                peers.Ingestion,
                Name,
                events.Where(fact => !acknowledged.ContainsKey(fact.EventId)).Take(most),
                answer => acknowledged[answer.EventId] = answer.Position,
                Cancellation
            );

        for (var round = 0; round < KillsOfEachKind; round++)
        {
            await SendAsync(most: 10);
            await KillDuringAsync(SendAsync(most: 1500), withinMilliseconds: 300);
        }

        await SendAsync(int.MaxValue);
        var recorded = await peers.EventsAsync(new() { Trial = Name }, Cancellation);
        Assert.Equal(
            acknowledged.Select(pair => (pair.Key, pair.Value)).OrderBy(pair => pair.Value),
            recorded.Select(each => (each.Event.EventId, each.Position))
        );
        Assert.Equal(Identifiers.OfSnapshot(trial), (await SnapshotAsync()).SnapshotId);
    }

    [Fact(Explicit = true)]
    public async Task Each_snapshot_is_taken_once_and_the_chain_verifies()
    {
        await StartAsync();
        var trial = await ImportAsync(patients: 2000);
        var alive = Enumerable.Range(0, trial.Count).Where(patient => !trial.IsAbsorbed(patient));
        List<V1.Snapshot> taken = [];
        foreach (var patient in alive.Take(KillsOfEachKind))
        {
            var contact = Facts.Seen($"contact {patient}", trial.Ids[patient], trial.LastContacts[patient] + 1);
            await Facts.RecordAsync(peers.Ingestion, Name, [contact], Cancellation);
            await KillDuringAsync(SnapshotAsync(), withinMilliseconds: 60);
            taken.Add(await SnapshotAsync());
        }

        Assert.Equal(Enumerable.Range(1, KillsOfEachKind), taken.Select(snapshot => snapshot.Number));
        Assert.Equal(taken, await peers.SnapshotsAsync(Name, labelOrId: "", Cancellation));
        foreach (var snapshot in taken)
            await peers.ReadSnapshotAsync(snapshot.SnapshotId, Cancellation);
        await AnalyseAndVerifyAsync();
    }

    [Fact(Explicit = true)]
    public async Task Each_erasure_is_recorded_once_and_leaves_nothing()
    {
        await StartAsync();
        var trial = await ImportAsync(patients: 200);
        foreach (var patient in trial.Ids.Take(KillsOfEachKind))
        {
            await AnalyseAsync();
            var request = new V1.EraseRequest
            {
                Trial = Name,
                PatientId = patient,
                Reason = "Asked",
                Confirmed = true,
            };
            await KillDuringAsync(peers.EraseAsync(request, Cancellation), withinMilliseconds: 200);
            await peers.EraseAsync(request, Cancellation);
            Assert.Equal(0, await CountAsync(postgres.ConnectionString, "fitting.rules"));
            Assert.Equal(0, await CountAsync(postgres.ConnectionString, "censoring.fits"));
            Assert.Equal(0, await CountAsync(postgres.ConnectionString, "gateway.analyses"));
        }

        var changes = await peers.ChangesAsync(Name, Cancellation);
        Assert.Equal(KillsOfEachKind, changes.Count(change => change.Erasure is not null));
        Assert.Equal(KillsOfEachKind, (await peers.AnalysesAsync(Name, Cancellation)).Count);
        var (_, left) = await peers.ReadSnapshotAsync((await SnapshotAsync()).SnapshotId, Cancellation);
        Assert.Equal(trial.Ids.Skip(KillsOfEachKind), left.Ids);
        await AnalyseAndVerifyAsync();
    }

    [Fact(Explicit = true)]
    public async Task A_store_of_format_1_is_upgraded_whole()
    {
        await postgres.StartAsync();
        await using var owner = Database.Open(postgres.ConnectionString);
        for (var round = 0; round < KillsOfEachKind; round++)
        {
            await owner.ExecuteAsync($"create database round_{round}", [], Cancellation);
            var database = $"{postgres.ConnectionString};Database=round_{round}";
            await Fixtures.LoadStoreAsync("format-1", database);
            var events = await CountAsync(database, "ingestion.mt_events");
            var firstStep = await CountAsync(database, "ingestion.migrations");

            await using (var migration = new Child(Program("sojourn", ["migrate", "--database", database], [])))
            {
                // The steps take little of the process's time, so the kill is timed from the first of them.
                await using var watcher = Database.Open(database);
                while (await CountAsync(watcher, "ingestion.migrations") == firstStep)
                    await Task.Delay(1, Cancellation);
                await Task.Delay(random.Next(60), Cancellation);
                await migration.KillAsync();
            }

            var reached = await CountAsync(database, "gateway.migrations");
            _ = (await SojournAsync("migrate", "--database", database)).Success;
            kills++;
            interrupted += await CountAsync(database, "gateway.migrations") > reached ? 1 : 0;
            Assert.Equal(events, await CountAsync(database, "ingestion.mt_events"));
            var listed = await SojournAsync("list", "analyses", "--database", database, "--format", "json");
            var id = (string)listed.Json["analyses"]![0]!["analysisId"]!;
            Expect.Mentions((await SojournAsync("verify", id, "--database", database)).Success, "Verified");
        }
    }

    public async ValueTask DisposeAsync()
    {
        output.WriteLine($"{kills} kills, of which {interrupted} fell before the work had ended");
        if (server is not null)
        {
            peers.Dispose();
            await server.DisposeAsync();
        }

        await postgres.DisposeAsync();
    }

    private static async Task<long> CountAsync(string connectionString, string table)
    {
        await using var database = Database.Open(connectionString);
        return await CountAsync(database, table);
    }

    private static async Task<long> CountAsync(Npgsql.NpgsqlDataSource database, string table) =>
        (await database.QueryAsync($"select count(*) from {table}", [], row => row.GetInt64(0), Cancellation))[0];

    private async Task StartAsync()
    {
        await postgres.StartAsync();
        _ = (await SojournAsync("migrate", "--database", postgres.ConnectionString)).Success;
        await ServeAsync();
    }

    private async Task ServeAsync()
    {
        string[] arguments = ["serve", "--database", postgres.ConnectionString, "--http-port", "0", "--grpc-port", "0"];
        var started = await ListeningAsync(Program("sojourn", arguments, []));
        server = started;
        peers = new Peers(_ => Channels.ToUrl(started.GrpcUrl), retries: 1);
    }

    private async Task KillDuringAsync(Task work, int withinMilliseconds)
    {
        await Task.Delay(random.Next(withinMilliseconds), Cancellation);
        var takesDatabase = ++kills % 5 == 0;
        if (takesDatabase)
            postgres.Kill();
        await server!.KillAsync();
        interrupted += await Record.ExceptionAsync(() => work) is null ? 0 : 1;
        peers.Dispose();
        await server.DisposeAsync();
        if (takesDatabase)
            await postgres.StartAsync();
        await ServeAsync();
    }

    private async Task<Trial> ImportAsync(int patients)
    {
        var trial = Trials.Simulated(patients, seed: 2);
        await peers.ImportAsync(new() { Trial = Name }, trial, Cancellation);
        return trial;
    }

    private Task<V1.Snapshot> SnapshotAsync() => peers.SnapshotAsync(new() { Trial = Name }, Cancellation);

    private async Task<string> AnalyseAsync()
    {
        var plan = new V1.Plan
        {
            Cohort = new()
            {
                ArmColumn = "A",
                Treated = "1",
                Covariates = { "Z1" },
                Tau = 2,
            },
            Rule = new() { Lambda = 0.1 },
            Preferences = { new V1.Preference { Weights = { 0, 1, 0 } } },
            Validation = V1.Validation.Off,
        };
        var request = new V1.AnalyzeRequest { SnapshotId = (await SnapshotAsync()).SnapshotId, Plan = plan };
        var updates = await peers.ReadAsync(options => peers.Gateway.Analyze(request, options), Cancellation);
        return updates[^1].Analysis.AnalysisId;
    }

    private async Task AnalyseAndVerifyAsync()
    {
        var verified = await SojournAsync("verify", await AnalyseAsync(), "--server", server!.GrpcUrl);
        Expect.Mentions(verified.Success, "Verified");
    }
}
