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
internal sealed class TrialWriter(AdvisoryLocks locks, EventLog log, IMemoryCache cache)
{
    /// <summary>How many differences the refusal of an import lists.</summary>
    private const int DifferencesListed = 20;

    // The memory that a cached definition takes is estimated, in bytes, as overhead + factor × its encoded size.
    private const long CacheOverhead = 4096;
    private const long CacheSizeFactor = 8;

    /// <summary>Long enough to last from one batch of a stream to the next.</summary>
    private static readonly TimeSpan CacheLifetime = TimeSpan.FromMinutes(1);

    /// <summary>Brings a trial up to date with an export of the whole of it.</summary>
    public async Task<V1.ImportTrialResponse> ImportAsync(
        string trial,
        Trial incoming,
        V1.ImportTrialRequest request,
        Provenance provenance,
        CancellationToken cancellation
    )
    {
        await using var writing = await locks.BeginAsync([EventLog.LockName(trial)], cancellation);
        var connection = writing.Connection;
        var transaction = writing.Transaction;
        var position = await EventLog.EndAsync(connection, trial, cancellation);
        await RequireNoneErasedAsync(connection, trial, incoming, cancellation);
        if (await MatchesSnapshotAsync(connection, trial, position, incoming, request, cancellation))
            return new() { Position = position, Patients = incoming.Count };

        using var recorded = await log.ReplayAsync(transaction, trial, position, cancellation);
        var decision = new ImportDecision(recorded, incoming, request);
        if (decision.Differences.Count > 0 && request.Reason.Trim() is "")
            throw NeedsReason(trial, decision.Differences);

        if (position == 0)
            await BulkInsert.WriteAsync(connection, log, trial, decision.Appends, provenance, cancellation);
        else
            await log.AppendAsync(transaction, trial, decision.Appends, provenance, cancellation);
        position = await EventLog.EndAsync(connection, trial, cancellation);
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
    /// <param name="onlyAfter">
    /// Makes it all or nothing, and only if the log still ends here. Such a sender has worked its events out
    /// from the log, so they are not respelled.
    /// </param>
    public async Task<List<V1.RecordEventsResponse>> RecordAsync(
        string trial,
        V1.TrialEvent?[] sent,
        Provenance provenance,
        CancellationToken cancellation,
        long? onlyAfter = null
    )
    {
        string[] ids = [.. sent.Select(fact => fact?.EventId ?? "").Where(id => Names.Fault(id) is null).Distinct()];
        await using var writing = await locks.BeginAsync([EventLog.LockName(trial)], cancellation);
        var connection = writing.Connection;
        var transaction = writing.Transaction;
        var isVerbatim = onlyAfter is not null;
        var hasValues = sent.Any(fact => EventKinds.ValuesOf(fact) is not null);
        var catchUp = hasValues && !isVerbatim ? new BaselineCatchUp(cache, trial, sent) : null;
        var locked = await EventLog.PrepareRecordingAsync(connection, trial, ids, catchUp, cancellation);
        if (catchUp?.ForgetIfErased(locked.Erasures) is true)
        {
            catchUp = new BaselineCatchUp(cache, trial, sent);
            locked = await EventLog.PrepareRecordingAsync(connection, trial, ids, catchUp, cancellation);
        }

        var known = await EventsAtAsync(transaction, trial, [.. locked.TakenIds.Values], cancellation);
        var definition = await DefinitionAsync(transaction, trial, locked.DefinitionId, cancellation);
        var held = catchUp?.Held ?? new HeldBaselines(new BaselineSurvey(), Replaceable: []);
        var erased = RecordedErasure.PatientsOf(trial, locked.Erasures);
        var decision = new RecordingDecision(sent, definition, known, isVerbatim ? null : held, erased);
        if (onlyAfter is not null)
            RequireAllOrNothing(trial, decision, hasChanged: locked.End != onlyAfter);

        await log.AppendAsync(transaction, trial, decision.Appends, provenance, cancellation);
        var positions = await EventLog.PositionsAsync(connection, trial, ids, cancellation);
        await transaction.CommitAsync(cancellation);
        foreach (var answer in decision.Answers)
        {
            if (answer.Outcome != V1.Outcome.Refused)
                answer.Position = positions[answer.EventId];
        }

        return decision.Answers;
    }

    private static async Task RequireNoneErasedAsync(
        NpgsqlConnection connection,
        string trial,
        Trial incoming,
        CancellationToken cancellation
    )
    {
        var erased = RecordedErasure.PatientsOf(
            trial,
            await RecordedErasure.ListAsync(connection, trial, cancellation)
        );
        if (incoming.PatientIds.Select(erased.Fault).FirstOrDefault(fault => fault is not null) is { } first)
            throw Errors.Of(StatusCode.FailedPrecondition, "ERASED", $"Nothing was stored. {first}");
    }

    /// <summary>
    /// Whether a snapshot of the log's end shows that the import changes nothing, which saves a replay.
    /// </summary>
    private static async Task<bool> MatchesSnapshotAsync(
        NpgsqlConnection connection,
        string trial,
        long end,
        Trial incoming,
        V1.ImportTrialRequest request,
        CancellationToken cancellation
    )
    {
        // A snapshot does not tell which column has the enrolment dates.
        if (end == 0 || request.EnrolmentColumn is not "")
            return false;

        var snapshot = await Snapshots.FindAsync(connection, trial, end, cutOff: "", label: "", cancellation);
        if (snapshot is null || snapshot.SnapshotId != Identifiers.OfSnapshot(incoming))
            return false;
        return request.TimeUnit is "" || request.TimeUnit == snapshot.TimeUnit;
    }

    private static RpcException NeedsReason(string trial, List<string> differences)
    {
        var listed = differences.Take(DifferencesListed).ToList();
        if (differences.Count > DifferencesListed)
            listed.Add($"and {differences.Count - DifferencesListed:N0} more");
        return Errors.Of(
            StatusCode.FailedPrecondition,
            "CHANGES_RECORDED_DATA",
            $"This export changes what is recorded for the trial '{trial}' "
                + $"in {Names.Count(differences.Count, "place")}, so nothing was stored. "
                + "To record the corrections, import it with --reason.\n  "
                + string.Join("\n  ", listed)
        );
    }

    /// <param name="hasChanged">Whether the log has grown since the sender read it.</param>
    private static void RequireAllOrNothing(string trial, RecordingDecision decision, bool hasChanged)
    {
        // Repeating an append that succeeded is harmless, though the log has grown by it.
        if (decision.Answers.TrueForAll(answer => answer.Outcome == V1.Outcome.Duplicate))
            return;
        if (hasChanged)
        {
            throw Errors.Of(
                StatusCode.Aborted,
                "TRIAL_CHANGED",
                $"The trial '{trial}' changed meanwhile, so nothing was stored. Send the same input again."
            );
        }

        var refused = decision.Answers.Find(answer => answer.Outcome == V1.Outcome.Refused);
        if (refused is not null)
            throw new InputException($"Nothing was stored, because of the event '{refused.EventId}': {refused.Error}");
    }

    private async Task<List<V1.TrialEvent>> EventsAtAsync(
        NpgsqlTransaction transaction,
        string trial,
        long[] positions,
        CancellationToken cancellation
    )
    {
        if (positions.Length == 0)
            return [];

        var events = log.ReadAsync(transaction, trial, e => positions.Contains(e.Sequence), cancellation);
        return await events.Select(recorded => recorded.Event).ToListAsync(cancellation);
    }

    /// <summary>Remembered under the id of the event that made it, which never changes.</summary>
    private async Task<V1.TrialDefinition?> DefinitionAsync(
        NpgsqlTransaction transaction,
        string trial,
        Guid? eventId,
        CancellationToken cancellation
    )
    {
        if (eventId is null)
            return null;

        var key = (nameof(V1.TrialDefinition), trial, eventId);
        return await cache.GetOrCreateAsync(key, async entry =>
        {
            var definition = await log.DefinitionAsync(transaction, trial, cancellation);
            entry.Size = CacheOverhead + CacheSizeFactor * definition!.CalculateSize();
            entry.SlidingExpiration = CacheLifetime;
            return definition;
        });
    }
}
