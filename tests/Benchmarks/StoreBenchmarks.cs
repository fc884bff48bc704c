using Npgsql;
using Sojourn.Client;
using Sojourn.Storage;
using Sojourn.Testing;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

internal static class StoreBenchmarks
{
    /// <summary>
    /// An import through gRPC, against PostgreSQL's binary COPY of the very rows that it made, into the same tables.
    /// </summary>
    public static Task ImportAsync() => IngestionHost.RunAsync(MeasureAsync);

    private static async Task MeasureAsync(Peers peers, string connectionString)
    {
        await using var connection = new NpgsqlConnection(connectionString);
        await connection.OpenAsync();
        var trial = Trials.Simulated(100_000, seed: 1, noise: 2);
        string[] tables = ["ingestion.mt_streams", "ingestion.mt_events"];
        Task EmptyAsync() =>
            connection.ExecuteAsync(
                $"set session_replication_role = replica; truncate {string.Join(',', tables)} cascade; reset "
                    + "session_replication_role; checkpoint",
                [],
                default
            );

        List<(double Ours, double Raw)> runs = [];
        var events = 0;
        for (var run = 0; run < 3; run++)
        {
            await EmptyAsync();
            var ours = await SecondsAsync(async () =>
                events = (
                    await peers.ImportAsync(new() { Trial = $"trial {run}", Actor = "benchmark" }, trial, default)
                ).Events
            );
            List<byte[]> dumps = [];
            foreach (var table in tables)
            {
                using var dump = new MemoryStream();
                await using (
                    var source = await connection.BeginRawBinaryCopyAsync($"copy {table} to stdout (format binary)")
                )
                {
                    await source.CopyToAsync(dump);
                }

                dumps.Add(dump.ToArray());
            }

            await EmptyAsync();
            runs.Add(
                (
                    ours,
                    await SecondsAsync(async () =>
                    {
                        await using var transaction = await connection.BeginTransactionAsync();
                        foreach (var (table, dump) in tables.Zip(dumps))
                        {
                            await using var target = await connection.BeginRawBinaryCopyAsync(
                                $"copy {table} from stdin (format binary)"
                            );
                            await target.WriteAsync(dump);
                        }

                        await transaction.CommitAsync();
                    })
                )
            );
        }

        var (import, raw) = runs.OrderBy(run => run.Ours / run.Raw).ElementAt(1);
        Row(
            "Import of 100,000 patients",
            Time(import),
            $"raw COPY, {Time(raw)}",
            $"{import / raw:F2}× the time",
            $"{events:N0} events"
        );
    }
}
