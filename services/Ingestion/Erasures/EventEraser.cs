using Npgsql;
using Sojourn.Access;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>
/// Ingestion's part of an erasure. One transaction records it, and removes the events and the copies of snapshots.
/// </summary>
internal sealed class EventEraser(NpgsqlDataSource database, AdvisoryLocks locks, EventLog log, Snapshots snapshots)
{
    /// <summary>A shorter id, such as 12, may stand in a reason by chance.</summary>
    private const int ShortestTellingId = 4;

    private const string CountEvents =
        "select count(distinct stream_id)::int, count(*)::int, coalesce(min(seq_id), 0) from ingestion.mt_events "
        + "where tenant_id = $1 and stream_id like 'patient/%' and stream_id = coalesce($2::text, stream_id)";

    /// <summary>
    /// Each snapshot in a span of the log, and whether one outside it has the same data, and all its events.
    /// </summary>
    private const string SelectSnapshots = """
        select distinct snapshot_id, exists (
            select from ingestion.snapshot_states as other
            where other.snapshot_id = taken.snapshot_id and not other.erased
                and not (other.trial = $1 and other.position between $2 and $3))
        from ingestion.snapshots as taken where trial = $1 and position between $2 and $3
        """;

    public async Task<V1.EraseEventsResponse> EraseAsync(V1.EraseRequest request, CancellationToken cancellation)
    {
        var target = Target.Of(request);
        var (response, first, last) = await RemoveEventsAsync(target, request, cancellation);
        if (request.Confirmed && !request.WholeTrial)
            await SealAsync(target.Trial, request.Actor, cancellation);

        var taken = await database.QueryAsync(
            SelectSnapshots,
            [target.Trial, first, last],
            row => (Id: row.GetString(0), Stays: row.GetBoolean(1)),
            cancellation
        );
        response.SnapshotIds.AddRange(taken.Where(snapshot => !snapshot.Stays).Select(snapshot => snapshot.Id));
        response.SnapshotsKept = taken.Count(snapshot => snapshot.Stays);
        return response;
    }

    /// <summary>Returns the counts, and the first and last position at which the log had any of the events.</summary>
    private async Task<(V1.EraseEventsResponse Counts, long First, long Last)> RemoveEventsAsync(
        Target target,
        V1.EraseRequest request,
        CancellationToken cancellation
    )
    {
        // Erasures take turns, or two trials that share a snapshot would each keep its copy for the other.
        string[] lockNames = ["erasures", EventLog.LockName(target.Trial), Snapshots.LockName(target.Trial)];
        await using var erasing = await locks.BeginAsync(lockNames, cancellation);
        var connection = erasing.Connection;
        var transaction = erasing.Transaction;
        var end = await EventLog.EndAsync(connection, target.Trial, cancellation);
        if (end == 0)
            throw Errors.NotFound($"trial '{target.Trial}'");

        var erasures = await RecordedErasure.ListAsync(connection, target.Trial, cancellation);
        if (erasures.Find(erasure => erasure.PatientDigest == target.Digest) is { } earlier)
            return (new() { WasErased = true }, earlier.FirstPosition, earlier.Position - 1);

        var counts = await connection.QueryAsync(
            CountEvents,
            [target.Trial, target.Stream],
            row => (Patients: row.GetInt32(0), Events: row.GetInt32(1), First: row.GetInt64(2)),
            cancellation
        );
        var (patients, events, first) = counts[0];
        if (request.Confirmed)
        {
            var erasure = new V1.Erasure
            {
                WholeTrial = request.WholeTrial,
                Events = events,
                FirstPosition = first,
                LogWasChanged = await WasLogChangedAsync(transaction, target.Trial, cancellation),
            };
            var fact = new V1.TrialEvent { Erased = erasure, Reason = request.Reason.Trim() };
            var provenance = new Provenance(RequestText.Actor(request.Actor), Provenance.NewRequestId());
            await log.AppendAsync(transaction, target.Trial, [fact], provenance, cancellation);
            await connection.ExecuteAsync(
                "select ingestion.erase($1, $2::text, $3)",
                [target.Trial, target.Stream, target.Digest],
                cancellation
            );
            await connection.ExecuteAsync(EventLog.RequireDurableCommit, [], cancellation);
            await transaction.CommitAsync(cancellation);
        }

        return (new() { Patients = patients, Events = events }, events > 0 ? first : end + 1, end);
    }

    /// <summary>An erasure must not hide earlier tampering, and this is the last moment at which that shows.</summary>
    private async Task<bool> WasLogChangedAsync(
        NpgsqlTransaction transaction,
        string trial,
        CancellationToken cancellation
    )
    {
        var hashes = new LogHashCheck(await Snapshots.OfTrialAsync(transaction.Connection!, trial, cancellation));
        using var replay = new TrialReplay();
        await foreach (var recorded in log.ReadAsync(transaction, trial, e => e.Sequence > 0, cancellation))
            hashes.Apply(recorded, replay);
        return hashes.Finish(replay).Count > 0;
    }

    /// <summary>Takes a snapshot, so that a hash in the chain covers the remaining events again.</summary>
    private async Task SealAsync(string trial, string actor, CancellationToken cancellation)
    {
        try
        {
            await snapshots.CreateAsync(new() { Trial = trial, Actor = actor }, cancellation);
        }
        catch (InputException)
        {
            // No patient with a possible history is left, so there can be no snapshot.
        }
    }

    /// <param name="Stream">Null for all patients' streams.</param>
    private sealed record Target(string Trial, string? Stream, string Digest)
    {
        public static Target Of(V1.EraseRequest request)
        {
            var trial = RequestText.Name("trial", request.Trial);
            var patient = RequestText.OptionalName("patient", request.PatientId);
            if (!request.WholeTrial && patient is "")
                throw new InputException("Name one patient, or ask for the whole trial.");
            if (request.WholeTrial && patient is not "")
                throw new InputException("Ask for one patient or for the whole trial, but not both.");

            var reason = EventChecks.RequireReason(request.Reason, "An erasure");
            var isInReason = reason.Contains(patient, StringComparison.OrdinalIgnoreCase);
            if (isInReason && patient.Length >= ShortestTellingId)
                throw new InputException("The reason is kept for good, so it must not have the patient's id.");

            return request.WholeTrial
                ? new(trial, Stream: null, ErasedPatients.WholeTrial)
                : new(trial, EventShapes.PatientPrefix + patient, ErasedPatients.DigestOf(trial, patient));
        }
    }
}
