using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>Freezes trials, and chains each trial's snapshots by hash.</summary>
internal sealed class Snapshots(NpgsqlDataSource database, EventLog log, SnapshotStore contents)
{
    /// <summary>The snapshot of this position and cut-off, with this label or, if none is asked for, any.</summary>
    public static async Task<V1.Snapshot?> FindAsync(
        NpgsqlConnection connection,
        string trial,
        long position,
        string cutOff,
        string label,
        CancellationToken cancellation
    ) =>
        (
            await SelectAsync(
                connection,
                "trial = $1 and position = $2 and cut_off = $3 and $4 in (label, '') order by number limit 1",
                [trial, position, cutOff, label],
                cancellation
            )
        ).SingleOrDefault();

    public async Task<List<V1.Snapshot>> ListAsync(
        string trial,
        string labelOrId,
        Page page,
        CancellationToken cancellation
    )
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        return await SelectAsync(
            connection,
            $"$1 in (trial, '') and ($2 in (label, '') or (length($2) >= 8 and starts_with(snapshot_id, lower($2)))) order by serial {page.Sql}",
            [trial, labelOrId],
            cancellation
        );
    }

    public async Task<V1.Snapshot> CreateAsync(V1.CreateSnapshotRequest request, CancellationToken cancellation)
    {
        var (trial, cutOff, label) = (
            RequestText.Name("trial", request.Trial),
            RequestText.OptionalName("cut-off", request.CutOff),
            RequestText.OptionalName("snapshot", request.Label)
        );
        await using var connection = await database.OpenConnectionAsync(cancellation);
        var position = await PositionAsync(connection, trial, request, cancellation);
        if (await FindAsync(connection, trial, position, cutOff, label, cancellation) is { } known)
            return known;

        // All events up to the position are committed, so writers can go on during the replay.
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        using var replay = await log.ReplayAsync(transaction, trial, position, cancellation);
        var content = replay.ToTrial(cutOff);
        var snapshot = new V1.Snapshot
        {
            SnapshotId = Identifiers.OfSnapshot(content),
            Patients = content.Count,
            PatientsLeftOut = content.LeftOut,
        };

        await connection.LockAsync($"snapshots/{trial}", cancellation);
        if (await FindAsync(connection, trial, position, cutOff, label, cancellation) is { } meanwhile)
            return meanwhile;
        if (
            label is not ""
            && await SelectAsync(connection, "trial = $1 and label = $2", [trial, label], cancellation) is [var taken]
        )
            throw new InputException(
                $"The label '{label}' already names snapshot {taken.Number} of this trial, of other data. Choose another."
            );
        await contents.AddAsync(
            connection,
            snapshot.SnapshotId,
            snapshot.SnapshotId,
            snapshot,
            TrialChunks.Split(content),
            cancellation
        );
        var previous = (
            await SelectAsync(connection, "trial = $1 order by number desc limit 1", [trial], cancellation)
        ).SingleOrDefault();
        snapshot.MergeFrom(
            new V1.Snapshot
            {
                Trial = trial,
                Number = (previous?.Number ?? 0) + 1,
                Position = position,
                CutOff = cutOff,
                Label = label,
                TimeUnit = replay.Definition!.TimeUnit,
                CreatedAt = DateTime.UtcNow.ToTimestamp(),
                Actor = RequestText.Actor(request.Actor),
                LogHash = replay.LogHash,
            }
        );
        snapshot.ChainHash = AuditChain.Link(previous, snapshot);
        await connection.ExecuteAsync(
            "insert into ingestion.snapshots (trial, number, position, cut_off, label, snapshot_id, record) values ($1, $2, $3, $4, $5, $6, $7::json)",
            [
                trial,
                snapshot.Number,
                position,
                cutOff,
                label,
                snapshot.SnapshotId,
                JsonFormatter.Default.Format(snapshot),
            ],
            cancellation
        );
        await transaction.CommitAsync(cancellation);
        return snapshot;
    }

    private static Task<List<V1.Snapshot>> SelectAsync(
        NpgsqlConnection connection,
        string condition,
        object?[] values,
        CancellationToken cancellation
    ) =>
        connection.QueryAsync(
            $"select record from ingestion.snapshots where {condition}",
            values,
            row => V1.Snapshot.Parser.ParseJson(row.GetString(0)),
            cancellation
        );

    private static async Task<long> PositionAsync(
        NpgsqlConnection connection,
        string trial,
        V1.CreateSnapshotRequest request,
        CancellationToken cancellation
    )
    {
        await using var locking = await connection.BeginTransactionAsync(cancellation);
        var end = await EventLog.LockAsync(connection, trial, cancellation);
        if (end == 0)
            throw Errors.NotFound($"trial '{trial}'");
        if (request.Position < 0 || request.Position > end || (request.Position > 0 && request.AsOf is not null))
            throw new InputException(
                $"Give either a moment or a position in the log, which for the trial '{trial}' ends at {end}."
            );
        if (request.AsOf is not { } moment)
            return request.Position == 0
                ? end
                : await EventLog.EndAsync(connection, trial, request.Position, cancellation);
        if (moment.Seconds is < 0 or > 253_402_300_799 || moment.Nanos is < 0 or > 999_999_999)
            throw new InputException("The moment must be between the years 1970 and 9999.");
        var firstLater = await connection.QueryAsync(
            "select seq_id from ingestion.mt_events where tenant_id = $1 and timestamp > $2 order by seq_id limit 1",
            [trial, moment.ToDateTime()],
            row => row.GetInt64(0),
            cancellation
        );
        return firstLater is [var later] ? await EventLog.EndAsync(connection, trial, later - 1, cancellation) : end;
    }
}
