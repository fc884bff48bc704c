using Grpc.Core;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;
using Sojourn.Stages;

namespace Sojourn.Ingestion;

/// <summary>Imports trials and freezes them, each under the trial's lock.</summary>
internal sealed class TrialStore(NpgsqlDataSource database, EventLog log, SnapshotStore contents) : IDisposable
{
    // A first import needs a second connection while it holds one, so all of the pool must never be waiting for locks.
    private readonly SemaphoreSlim imports = new(8);

    public async Task<V1.ImportTrialResponse> ImportAsync(string trial, Trial incoming, Provenance provenance, CancellationToken cancellation)
    {
        await imports.WaitAsync(cancellation);
        try
        {
            await using var connection = await database.OpenConnectionAsync(cancellation);
            await using var transaction = await connection.BeginTransactionAsync(cancellation);
            var position = await EventLog.LockAsync(connection, trial, cancellation);
            if (position > 0 && (await FindAsync(connection, trial, position, cancellation))?.SnapshotId == Identifiers.OfSnapshot(incoming))
                return new() { Position = position, Patients = incoming.Count };

            var decision = new ImportDecision(position > 0 ? await log.ReplayAsync(transaction, trial, position, cancellation) : null, incoming);
            if (decision.Conflicts is [_, ..] conflicts)
            {
                throw Errors.Of(StatusCode.FailedPrecondition, "CHANGES_RECORDED_DATA",
                    $"The file changes or drops what is recorded for the trial '{trial}', in {Names.Count(conflicts.Count, "place")}: {string.Join("; ", conflicts.Take(5))}. Nothing was stored. Import it under another name.");
            }

            await (position == 0 ? log.StartAsync(trial, decision.Appends, provenance, cancellation) : log.AppendAsync(transaction, trial, decision.Appends, provenance, cancellation));
            position = await EventLog.EndAsync(connection, trial, long.MaxValue, cancellation);
            await transaction.CommitAsync(cancellation);
            return new() { Position = position, Patients = incoming.Count, Events = decision.Appends.Sum(stream => stream.Events.Length) };
        }
        finally
        {
            imports.Release();
        }
    }

    /// <param name="position">0 for the end of the log.</param>
    public async Task<V1.Snapshot> SnapshotAsync(string trial, long position, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using (var locking = await connection.BeginTransactionAsync(cancellation))
        {
            var end = await EventLog.LockAsync(connection, trial, cancellation);
            if (end == 0)
                throw Errors.NotFound($"trial '{trial}'");
            if (position < 0 || position > end)
                throw new InputException($"The log of the trial '{trial}' ends at position {end}, so it has no position {position}.");
            position = position == 0 ? end : await EventLog.EndAsync(connection, trial, position, cancellation);
        }

        // All events up to the position are committed now, so writers can go on during the replay.
        if (await FindAsync(connection, trial, position, cancellation) is { } known)
            return known;
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        var content = await log.ReplayAsync(transaction, trial, position, cancellation);
        var snapshot = new V1.Snapshot { SnapshotId = Identifiers.OfSnapshot(content), Trial = trial, Position = position, Patients = content.Count };
        await contents.AddAsync(connection, snapshot.SnapshotId, snapshot.SnapshotId, new() { SnapshotId = snapshot.SnapshotId, Patients = content.Count }, TrialChunks.Split(content), cancellation);
        await connection.ExecuteAsync(
            "insert into ingestion.snapshots (trial, position, snapshot_id, patients) values ($1, $2, $3, $4) on conflict do nothing", [trial, position, snapshot.SnapshotId, content.Count], cancellation);
        await transaction.CommitAsync(cancellation);
        return snapshot;
    }

    public void Dispose() => imports.Dispose();

    private static async Task<V1.Snapshot?> FindAsync(NpgsqlConnection connection, string trial, long position, CancellationToken cancellation) =>
        (await connection.QueryAsync(
            "select snapshot_id, patients from ingestion.snapshots where trial = $1 and position = $2",
            [trial, position],
            row => new V1.Snapshot { SnapshotId = row.GetString(0), Trial = trial, Position = position, Patients = row.GetInt32(1) },
            cancellation)).SingleOrDefault();
}
