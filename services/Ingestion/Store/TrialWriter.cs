using Grpc.Core;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.ServiceDefaults;
using Sojourn.Stages;

namespace Sojourn.Ingestion;

/// <summary>Appends to a trial: decides under its lock, and commits all or nothing.</summary>
internal sealed class TrialWriter(NpgsqlDataSource database, EventLog log)
{
    public async Task<V1.ImportTrialResponse> ImportAsync(string trial, Trial incoming, V1.ImportTrialRequest request, Provenance provenance, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        var position = await EventLog.LockAsync(connection, trial, cancellation);
        if (position > 0 && request.EnrolmentColumn is "" && await Snapshots.FindAsync(connection, trial, position, "", "", cancellation) is { } known
            && known.SnapshotId == Identifiers.OfSnapshot(incoming) && (request.TimeUnit is "" || request.TimeUnit == known.TimeUnit))
        {
            return new() { Position = position, Patients = incoming.Count };
        }

        using var recorded = await log.ReplayAsync(transaction, trial, position, cancellation);
        var decision = new ImportDecision(recorded, incoming, request);
        if (decision.Differences is [_, ..] differences && request.Reason.Trim() is "")
        {
            throw Errors.Of(StatusCode.FailedPrecondition, "CHANGES_RECORDED_DATA",
                $"This export changes what is recorded for the trial '{trial}' in {Names.Count(differences.Count, "place")}, so nothing was stored. To record the corrections, import it with --reason.\n  " +
                string.Join("\n  ", differences.Take(20)) + (differences.Count > 20 ? $"\n  and {differences.Count - 20:N0} more" : ""));
        }

        await (position == 0 ? BulkStart.WriteAsync(connection, log, trial, decision.Appends, provenance, cancellation) : log.AppendAsync(transaction, trial, decision.Appends, provenance, cancellation));
        position = await EventLog.EndAsync(connection, trial, long.MaxValue, cancellation);
        await transaction.CommitAsync(cancellation);
        return new() { Position = position, Patients = incoming.Count, Events = decision.Appends.Count, Differences = { decision.Differences.Take(Page.Largest) } };
    }

    /// <summary>Returns an answer for each event, once all that were accepted are durable.</summary>
    /// <param name="onlyAfter">Makes it all or nothing, and only if the log still ends here.</param>
    public async Task<List<V1.RecordEventsResponse>> RecordAsync(string trial, V1.TrialEvent?[] sent, Provenance provenance, CancellationToken cancellation, long? onlyAfter = null)
    {
        string[] ids = [.. sent.Select(fact => fact?.EventId ?? "").Where(id => TrialChecks.NameFault(id) is null)];
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        Task<List<(string, long)>> PositionsAsync() => connection.QueryAsync(
            "select sent, (select seq_id from ingestion.mt_events where tenant_id = $1 and causation_id = sent) from unnest($2) as sent",
            [trial, ids],
            row => (row.GetString(0), row.IsDBNull(1) ? 0 : row.GetInt64(1)),
            cancellation);

        // An acknowledgement promises durability, whatever the server's own setting is.
        await connection.ExecuteAsync("select set_config('synchronous_commit', 'on', true) where current_setting('synchronous_commit') = 'off'", [], cancellation);
        var end = await EventLog.LockAsync(connection, trial, cancellation);
        long[] taken = [.. (await PositionsAsync()).Select(row => row.Item2).Where(position => position > 0)];
        var known = taken is [] ? [] : await log.ReadAsync(transaction, trial, e => taken.Contains(e.Sequence), cancellation).Select(recorded => recorded.Event).ToListAsync(cancellation);
        var decision = new RecordingDecision(sent, await log.DefinitionAsync(transaction, trial, cancellation), known);
        if (onlyAfter is not null && decision.Answers.Find(answer => answer.Outcome == V1.Outcome.Refused) is var refused && (refused is not null || decision.Appends is not []))
        {
            if (end != onlyAfter)
                throw Errors.Of(StatusCode.Aborted, "TRIAL_CHANGED", $"The trial '{trial}' changed meanwhile, so nothing was stored. Send the same input again.");
            if (refused is not null)
                throw new InputException($"Nothing was stored, because of the event '{refused.EventId}': {refused.Error}");
        }

        await log.AppendAsync(transaction, trial, decision.Appends, provenance, cancellation);
        var positions = (await PositionsAsync()).DistinctBy(row => row.Item1).ToDictionary();
        await transaction.CommitAsync(cancellation);
        decision.Answers.ForEach(answer => answer.Position = answer.Outcome == V1.Outcome.Refused ? 0 : positions[answer.EventId]);
        return decision.Answers;
    }
}
