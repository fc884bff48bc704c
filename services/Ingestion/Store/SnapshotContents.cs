using Grpc.Core;
using Microsoft.Extensions.Caching.Memory;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>
/// The patients of snapshots. A copy of them is stored only while a trial's copies stay small beside its log. Any other
/// snapshot is a summary without chunks, and is rebuilt from the log when it is read.
/// </summary>
internal sealed class SnapshotContents(NpgsqlDataSource database, ReplayCache replays, IMemoryCache cache)
{
    public const string Table = "ingestion.snapshot_contents";

    /// <summary>
    /// How many patients a trial's copies may hold together, for each of its events. A patient in a copy takes under a
    /// quarter of the space of an event, so the copies take under half that of the log.
    /// </summary>
    private const int CopiedPatientsPerEvent = 2;

    private const string SelectCopiedPatients = $"""
        select coalesce(sum((record ->> 'patients')::bigint), 0)::bigint from ingestion.snapshots
        where trial = $1 and exists (select from {Table}_chunks where id = snapshot_id)
        """;

    /// <summary>Every service reads a snapshot in the course of one analysis, so it is rebuilt once for all.</summary>
    private static readonly TimeSpan RebuiltLifetime = TimeSpan.FromMinutes(1);

    private readonly ResultStore<V1.Snapshot, V1.TrialChunk> store = new(database, Table, "snapshot");

    /// <summary>
    /// Stores a new snapshot's contents in the caller's transaction, unless a trial has them already.
    /// </summary>
    /// <param name="summary">Says nothing of the trial, because trials with the same data share it.</param>
    /// <param name="events">How many events the snapshot was made from.</param>
    public async Task AddAsync(
        NpgsqlConnection connection,
        string trial,
        V1.Snapshot summary,
        Trial content,
        int events,
        CancellationToken cancellation
    )
    {
        var copied = await connection.QueryAsync(SelectCopiedPatients, [trial], row => row.GetInt64(0), cancellation);
        var hasRoom = copied[0] + content.Count <= (long)CopiedPatientsPerEvent * events;
        var chunks = hasRoom ? TrialChunks.Split(content) : [];
        await store.AddAsync(connection, summary.SnapshotId, summary.SnapshotId, summary, chunks, cancellation);
    }

    /// <param name="id">The snapshot's id, or the beginning of it.</param>
    public async Task<IReadOnlyList<V1.TrialChunk>> ReadAsync(string id, CancellationToken cancellation)
    {
        var (summary, copy) = await store.GetWithChunksAsync(id, cancellation);
        if (copy.Count > 0)
            return copy;

        var sources = await SourcesAsync(summary.SnapshotId, cancellation);
        var key = (nameof(SnapshotContents), summary.SnapshotId);
        if (cache.Get<V1.TrialChunk[]>(key) is { } remembered)
            return remembered;

        V1.TrialChunk[] rebuilt = [.. TrialChunks.Split(await RebuildAsync(summary.SnapshotId, sources, cancellation))];
        var options = new MemoryCacheEntryOptions
        {
            Size = rebuilt.Sum(chunk => (long)chunk.CalculateSize()),
            SlidingExpiration = RebuiltLifetime,
        };
        return cache.Set(key, rebuilt, options);
    }

    /// <summary>Where each trial that still has all the snapshot's events took it last.</summary>
    private async Task<List<Source>> SourcesAsync(string id, CancellationToken cancellation)
    {
        var sources = await database.QueryAsync(
            "select distinct on (trial) trial, position, cut_off from ingestion.snapshot_states "
                + "where snapshot_id = $1 and not erased order by trial, position desc",
            [id],
            row => new Source(row.GetString(0), row.GetInt64(1), row.GetString(2)),
            cancellation
        );
        if (sources.Count > 0)
            return sources;

        throw Errors.Of(
            StatusCode.FailedPrecondition,
            "ERASED",
            $"Patient data of the snapshot {id} were erased, so nothing can be computed from it any more. "
                + "The trial's history says by whom and why."
        );
    }

    /// <summary>Any source will do, if its log still gives the same id.</summary>
    private async Task<Trial> RebuildAsync(string id, List<Source> sources, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        foreach (var (trial, position, cutOff) in sources)
        {
            var content = await replays.ReadAsync(
                transaction,
                trial,
                position,
                replay => replay.ToTrial(cutOff),
                cancellation
            );
            if (Identifiers.OfSnapshot(content) == id)
                return content;
        }

        throw Errors.Of(
            StatusCode.DataLoss,
            "DAMAGED",
            $"The trial's events no longer give the snapshot {id}, so one of them was edited, removed or inserted."
        );
    }

    private sealed record Source(string Trial, long Position, string CutOff);
}
