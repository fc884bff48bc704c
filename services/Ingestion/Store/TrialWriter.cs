using Grpc.Core;
using Microsoft.Extensions.Caching.Memory;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;
using Sojourn.Text;

namespace Sojourn.Ingestion;

/// <summary>Appends to a trial: decides under its lock, and commits all or nothing.</summary>
internal sealed class TrialWriter(NpgsqlDataSource database, EventLog log, IMemoryCache cache)
{
    public async Task<V1.ImportTrialResponse> ImportAsync(
        string trial,
        Trial incoming,
        V1.ImportTrialRequest request,
        Provenance provenance,
        CancellationToken cancellation
    )
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        var position = await EventLog.LockAsync(connection, trial, cancellation);
        if (
            position > 0
            && request.EnrolmentColumn is ""
            && await Snapshots.FindAsync(connection, trial, position, "", "", cancellation) is { } known
            && known.SnapshotId == Identifiers.OfSnapshot(incoming)
            && (request.TimeUnit is "" || request.TimeUnit == known.TimeUnit)
        )
        {
            return new() { Position = position, Patients = incoming.Count };
        }

        using var recorded = await log.ReplayAsync(transaction, trial, position, cancellation);
        var decision = new ImportDecision(recorded, incoming, request);
        if (decision.Differences is [_, ..] differences && request.Reason.Trim() is "")
        {
            throw Errors.Of(
                StatusCode.FailedPrecondition,
                "CHANGES_RECORDED_DATA",
                $"This export changes what is recorded for the trial '{trial}' in {Names.Count(differences.Count, "place")}, so nothing was stored. To record the corrections, import it with --reason.\n  "
                    + string.Join("\n  ", differences.Take(20))
                    + (differences.Count > 20 ? $"\n  and {differences.Count - 20:N0} more" : "")
            );
        }

        await (
            position == 0
                ? BulkStart.WriteAsync(connection, log, trial, decision.Appends, provenance, cancellation)
                : log.AppendAsync(transaction, trial, decision.Appends, provenance, cancellation)
        );
        position = await EventLog.EndAsync(connection, trial, long.MaxValue, cancellation);
        await transaction.CommitAsync(cancellation);
        return new()
        {
            Position = position,
            Patients = incoming.Count,
            Events = decision.Appends.Count,
            Differences = { decision.Differences.Take(Page.Largest) },
        };
    }

    /// <summary>Returns an answer for each event, once all that were accepted are durable.</summary>
    /// <param name="onlyAfter">Makes it all or nothing, and only if the log still ends here.</param>
    public async Task<List<V1.RecordEventsResponse>> RecordAsync(
        string trial,
        V1.TrialEvent?[] sent,
        Provenance provenance,
        CancellationToken cancellation,
        long? onlyAfter = null
    )
    {
        string[] ids = [.. sent.Select(fact => fact?.EventId ?? "").Where(id => Names.Fault(id) is null).Distinct()];
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        var (end, definitionId, taken) = await EventLog.LockForRecordingAsync(connection, trial, ids, cancellation);
        var known = taken.Values.ToArray() is not [_, ..] earlier
            ? []
            : await log.ReadAsync(transaction, trial, e => earlier.Contains(e.Sequence), cancellation)
                .Select(recorded => recorded.Event)
                .ToListAsync(cancellation);
        var decision = new RecordingDecision(
            sent,
            await DefinitionAsync(transaction, trial, definitionId, cancellation),
            known
        );
        if (
            onlyAfter is not null
            && decision.Answers.Find(answer => answer.Outcome == V1.Outcome.Refused) is var refused
            && (refused is not null || decision.Appends is not [])
        )
        {
            if (end != onlyAfter)
                throw Errors.Of(
                    StatusCode.Aborted,
                    "TRIAL_CHANGED",
                    $"The trial '{trial}' changed meanwhile, so nothing was stored. Send the same input again."
                );
            if (refused is not null)
                throw new InputException(
                    $"Nothing was stored, because of the event '{refused.EventId}': {refused.Error}"
                );
        }

        await log.AppendAsync(transaction, trial, decision.Appends, provenance, cancellation);
        var positions = await EventLog.PositionsAsync(connection, trial, ids, cancellation);
        await transaction.CommitAsync(cancellation);
        decision.Answers.ForEach(answer =>
            answer.Position = answer.Outcome == V1.Outcome.Refused ? 0 : positions[answer.EventId]
        );
        return decision.Answers;
    }

    /// <summary>Remembered under the id of the event that made it, which never changes.</summary>
    private async Task<V1.TrialDefinition?> DefinitionAsync(
        NpgsqlTransaction transaction,
        string trial,
        Guid? eventId,
        CancellationToken cancellation
    ) =>
        eventId is null
            ? null
            : await cache.GetOrCreateAsync((nameof(V1.TrialDefinition), trial, eventId), async entry =>
            {
                var definition = await log.DefinitionAsync(transaction, trial, cancellation);
                (entry.Size, entry.SlidingExpiration) = (
                    4096 + 8L * definition!.CalculateSize(),
                    TimeSpan.FromMinutes(1)
                );
                return definition;
            });
}
