using MathNet.Numerics.Statistics;
using Sojourn.Client;
using Sojourn.Storage;
using Sojourn.Testing;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

/// <summary>The time and the space that snapshots take, in a large trial that gets many small updates.</summary>
internal static class SnapshotBenchmarks
{
    private const string Name = "living";
    private const int Patients = 20_000;
    private const int Updates = 1000;
    private const int WholeReplays = 9;

    public static Task RunAsync() => IngestionHost.RunAsync(MeasureAsync);

    private static async Task MeasureAsync(Peers peers, string connectionString)
    {
        var trial = Trials.Simulated(Patients, seed: 1, noise: 2);
        await peers.ImportAsync(new() { Trial = Name }, trial, default);

        // Each update is a later contact with another of the patients who are still alive.
        var alive = Enumerable.Range(0, trial.Count).Where(patient => !trial.IsAbsorbed(patient)).Take(Updates);
        List<V1.Snapshot> snapshots = [];
        List<double> seconds = [];
        foreach (var patient in alive)
        {
            var contact = Facts.Seen($"contact {patient}", trial.Ids[patient], trial.LastContacts[patient] + 1);
            await Facts.RecordAsync(peers.Ingestion, Name, [contact], default);
            seconds.Add(
                await SecondsAsync(async () =>
                    snapshots.Add(await peers.SnapshotAsync(new() { Trial = Name }, default))
                )
            );
        }

        var (store, events) = await SizesAsync(connectionString);
        var usual = seconds.Median();
        var whole = await WholeReplaySecondsAsync(peers, snapshots);
        Row(
            $"A snapshot after each of {snapshots.Count:N0} small updates, {Patients:N0} patients",
            Time(usual),
            $"one from a whole replay, {Time(whole)}",
            $"{whole / usual:F1}× faster",
            $"the store is {store / events:F2} times its {events / 1e6:F0} MB of events"
        );
    }

    /// <summary>A snapshot of an earlier position is made from the beginning of the log.</summary>
    private static async Task<double> WholeReplaySecondsAsync(Peers peers, List<V1.Snapshot> snapshots)
    {
        List<double> seconds = [];
        foreach (var earlier in snapshots.SkipLast(1).TakeLast(WholeReplays))
        {
            var request = new V1.CreateSnapshotRequest
            {
                Trial = Name,
                Position = earlier.Position,
                Label = $"again {earlier.Number}",
            };
            var again = new V1.Snapshot();
            seconds.Add(await SecondsAsync(async () => again = await peers.SnapshotAsync(request, default)));
            if (again.SnapshotId != earlier.SnapshotId || again.LogHash != earlier.LogHash)
                throw new InvalidOperationException($"A whole replay does not give snapshot {earlier.Number}.");
        }

        return seconds.Median();
    }

    /// <summary>The bytes of all of Ingestion's tables and of that of the events, with their indexes.</summary>
    private static async Task<(double Store, double Events)> SizesAsync(string connectionString)
    {
        await using var database = Database.Open(connectionString);
        var rows = await database.QueryAsync(
            "select sum(pg_total_relation_size('ingestion.' || tablename))::float8, "
                + "pg_total_relation_size('ingestion.mt_events')::float8 from pg_tables where schemaname = 'ingestion'",
            [],
            row => (row.GetDouble(0), row.GetDouble(1)),
            default
        );
        return rows[0];
    }
}
