using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Npgsql;
using Sojourn.Access;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using Sojourn.Signing;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>Freezes trials, and chains each trial's snapshots by hash.</summary>
internal sealed class Snapshots(
    NpgsqlDataSource database,
    AdvisoryLocks locks,
    ReplayCache replays,
    SnapshotContents contents,
    Signer signer
)
{
    /// <summary>The last second of the year 9999, counted from 1970: the latest that a timestamp can be.</summary>
    private const long LatestSecond = 253_402_300_799;

    private const int LatestNanosecond = 999_999_999;

    /// <summary>The snapshot of this position and cut-off, with this label or, if none is asked for, any.</summary>
    public static async Task<V1.Snapshot?> FindAsync(
        NpgsqlConnection connection,
        string trial,
        long position,
        string cutOff,
        string label,
        CancellationToken cancellation
    )
    {
        var found = await SelectAsync(
            connection,
            "trial = $1 and position = $2 and cut_off = $3 and $4 in (label, '') order by number limit 1",
            [trial, position, cutOff, label],
            cancellation
        );
        return found.SingleOrDefault();
    }

    /// <summary>The lock under which a trial's chain grows.</summary>
    public static string LockName(string trial) => $"snapshots/{trial}";

    /// <summary>All the trial's snapshots, in order.</summary>
    public static Task<List<V1.Snapshot>> OfTrialAsync(
        NpgsqlConnection connection,
        string trial,
        CancellationToken cancellation
    ) => SelectAsync(connection, "trial = $1 order by number", [trial], cancellation);

    /// <param name="trial">Empty for all trials.</param>
    /// <param name="labelOrId">A label, or at least the first 8 characters of an id; empty for all snapshots.</param>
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
            "$1 in (trial, '') "
                + "and ($2 in (label, '') or (length($2) >= 8 and starts_with(snapshot_id, lower($2)))) "
                + $"order by serial {page.Sql}",
            [trial, labelOrId],
            cancellation
        );
    }

    public async Task<V1.Snapshot> CreateAsync(V1.CreateSnapshotRequest request, CancellationToken cancellation)
    {
        var trial = RequestText.Name("trial", request.Trial);
        var cutOff = RequestText.OptionalName("cut-off", request.CutOff);
        var label = RequestText.OptionalName("snapshot", request.Label);
        long position;
        await using (var betweenWriters = await locks.BeginAsync([EventLog.LockName(trial)], cancellation))
        {
            position = await PositionAsync(betweenWriters.Connection, trial, request, cancellation);
            await RequireNotErasedAsync(betweenWriters.Connection, trial, position, cancellation);
            if (await FindAsync(betweenWriters.Connection, trial, position, cutOff, label, cancellation) is { } known)
                return known;
        }

        // The chain grows by one snapshot at a time, and another request may have taken this one meanwhile.
        await using var chaining = await locks.BeginAsync([LockName(trial)], cancellation);
        var connection = chaining.Connection;
        await RequireNotErasedAsync(connection, trial, position, cancellation);
        if (await FindAsync(connection, trial, position, cutOff, label, cancellation) is { } meanwhile)
            return meanwhile;
        await RequireUnusedLabelAsync(connection, trial, label, cancellation);

        // All events up to the position are committed, so writers can go on during the replay.
        var (content, timeUnit, logHash, events) = await replays.ReadAsync(
            chaining.Transaction,
            trial,
            position,
            replay => (replay.ToTrial(cutOff), replay.Definition!.TimeUnit, replay.LogHash, replay.EventCount),
            cancellation
        );
        var snapshot = new V1.Snapshot
        {
            SnapshotId = Identifiers.OfSnapshot(content),
            Patients = content.Count,
            PatientsLeftOut = content.PatientsLeftOut(),
        };

        // Trials with the same data share their contents, so those are stored before the trial's details are added.
        await contents.AddAsync(connection, trial, snapshot, content, events, cancellation);
        var latest = await SelectAsync(connection, "trial = $1 order by number desc limit 1", [trial], cancellation);
        var previous = latest.SingleOrDefault();
        snapshot.Trial = trial;
        snapshot.Number = (previous?.Number ?? 0) + 1;
        snapshot.Position = position;
        snapshot.CutOff = cutOff;
        snapshot.Label = label;
        snapshot.TimeUnit = timeUnit;
        snapshot.CreatedAt = DateTime.UtcNow.ToTimestamp();
        snapshot.Actor = RequestText.Actor(request.Actor);
        snapshot.LogHash = logHash;
        snapshot.ChainHash = AuditChain.Link(previous, snapshot);
        snapshot.Signature = signer.Sign(snapshot);
        await InsertAsync(connection, snapshot, cancellation);
        await chaining.CommitAsync(cancellation);
        return snapshot;
    }

    private static async Task RequireNotErasedAsync(
        NpgsqlConnection connection,
        string trial,
        long position,
        CancellationToken cancellation
    )
    {
        var erasures = await RecordedErasure.ListAsync(connection, trial, cancellation);
        if (erasures.Exists(erasure => erasure.FirstPosition <= position && position < erasure.Position))
        {
            throw Errors.Of(
                Grpc.Core.StatusCode.FailedPrecondition,
                "ERASED",
                $"Events that the trial '{trial}' had at that point were erased since. Take a later snapshot."
            );
        }
    }

    private static async Task RequireUnusedLabelAsync(
        NpgsqlConnection connection,
        string trial,
        string label,
        CancellationToken cancellation
    )
    {
        if (label is "")
            return;

        var labelled = await SelectAsync(connection, "trial = $1 and label = $2", [trial, label], cancellation);
        if (labelled is [var taken])
        {
            throw new InputException(
                $"The label '{label}' already names snapshot {taken.Number} of this trial, of other data. "
                    + "Choose another."
            );
        }
    }

    private static async Task InsertAsync(
        NpgsqlConnection connection,
        V1.Snapshot snapshot,
        CancellationToken cancellation
    )
    {
        await connection.ExecuteAsync(
            "insert into ingestion.snapshots (trial, number, position, cut_off, label, snapshot_id, record) "
                + "values ($1, $2, $3, $4, $5, $6, $7::json)",
            [
                snapshot.Trial,
                snapshot.Number,
                snapshot.Position,
                snapshot.CutOff,
                snapshot.Label,
                snapshot.SnapshotId,
                JsonFormatter.Default.Format(snapshot),
            ],
            cancellation
        );
    }

    private static Task<List<V1.Snapshot>> SelectAsync(
        NpgsqlConnection connection,
        string condition,
        object?[] values,
        CancellationToken cancellation
    ) =>
        connection.QueryAsync(
            $"select record, erased from ingestion.snapshot_states where {condition}",
            values,
            row => new V1.Snapshot(V1.Snapshot.Parser.ParseJson(row.GetString(0))) { Erased = row.GetBoolean(1) },
            cancellation
        );

    /// <summary>
    /// The position of the last event that the snapshot is to have. The caller holds the writers' lock, so no event
    /// before it is still uncommitted.
    /// </summary>
    private static async Task<long> PositionAsync(
        NpgsqlConnection connection,
        string trial,
        V1.CreateSnapshotRequest request,
        CancellationToken cancellation
    )
    {
        var end = await EventLog.EndAsync(connection, trial, cancellation);
        if (end == 0)
            throw Errors.NotFound($"trial '{trial}'");

        var isInLog = request.Position >= 0 && request.Position <= end;
        var givesBoth = request.Position > 0 && request.AsOf is not null;
        if (!isInLog || givesBoth)
        {
            throw new InputException(
                $"Give either a moment or a position in the log, which for the trial '{trial}' ends at {end}."
            );
        }

        if (request.Position > 0)
            return await EventLog.EndAsync(connection, trial, request.Position, cancellation);
        if (request.AsOf is not { } moment)
            return end;
        if (moment.Seconds is < 0 or > LatestSecond || moment.Nanos is < 0 or > LatestNanosecond)
            throw new InputException("The moment must be between the years 1970 and 9999.");

        var firstLater = await connection.QueryAsync(
            "select seq_id from ingestion.mt_events where tenant_id = $1 and timestamp > $2 order by seq_id limit 1",
            [trial, moment.ToDateTime()],
            row => row.GetInt64(0),
            cancellation
        );
        if (firstLater.Count == 0)
            return end;
        return await EventLog.EndAsync(connection, trial, firstLater[0] - 1, cancellation);
    }
}
