using System.Linq.Expressions;
using Google.Protobuf.WellKnownTypes;
using JasperFx.Events;
using Npgsql;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>Answers questions about trials as they are now.</summary>
internal sealed class TrialReader(NpgsqlDataSource database, EventLog log)
{
    /// <summary>How many events are sent in one message.</summary>
    private const int EventsPerBatch = 200;

    /// <summary>
    /// The events that doubts are raised about. An import's have no sender's id, and were questioned as a file. Those
    /// made from FHIR have their times from dates, and are often at time 0 on purpose.
    /// </summary>
    private const string SelectStreamed =
        "select causation_id from ingestion.mt_events where tenant_id = $1 and seq_id <= $2 "
        + "and causation_id is not null and (type = 'patient_enrolled' or causation_id not like 'fhir/%')";

    /// <summary>Without the two fields that all stored events have, an erasure's JSON is that of its message.</summary>
    private const string SelectChanges = """
        select max(timestamp), user_name, coalesce(data ->> 'reason', ''), count(*)::int,
            (count(*) filter (where type = 'patient_enrolled' and data -> 'replaces' is null))::int,
            count(data -> 'replaces')::int,
            max((data - 'format' - 'reason')::text) filter (where type = 'events_erased'),
            null::boolean, min(timestamp) as began, min(seq_id) as number
        from ingestion.mt_events where tenant_id = $1
        group by correlation_id, user_name, data ->> 'reason', (timestamp at time zone 'UTC')::date
        union all
        select recorded_at, actor, reason, 0, 0, 0, null, archived, recorded_at, serial
        from ingestion.archivals where trial = $1
        order by began, number
        """;

    /// <summary>
    /// The patients of an outer query's `stream`'s trial who have a retraction, and no event that counts.
    /// </summary>
    private const string CountRetractedPatients = """
        select count(distinct retraction.stream_id) from ingestion.mt_events as retraction
        where retraction.tenant_id = stream.tenant_id and retraction.type = 'event_retracted' and not exists (
            select from ingestion.mt_events as fact
            where (fact.tenant_id, fact.stream_id) = (retraction.tenant_id, retraction.stream_id)
                and fact.type <> 'event_retracted' and not exists (
                    select from ingestion.mt_events as later
                    where (later.tenant_id, later.stream_id) = (fact.tenant_id, fact.stream_id)
                        and later.data ->> 'replaces' = coalesce(fact.causation_id, fact.id::text)))
        """;

    /// <param name="afterPosition">Only the events after this position are counted.</param>
    public async Task<V1.GetTrialResponse> DescribeAsync(
        string trial,
        long afterPosition,
        CancellationToken cancellation
    )
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        var end = await RequireTrialAsync(connection, trial, cancellation);
        var definition = await log.DefinitionAsync(transaction, trial, cancellation);
        var rows = await connection.QueryAsync(
            "select timestamp, "
                + "(select count(*) from ingestion.mt_events "
                + "where tenant_id = $1 and seq_id > $2 and seq_id <= $3)::int "
                + "from ingestion.mt_events where seq_id = $3",
            [trial, afterPosition, end],
            row => new V1.GetTrialResponse
            {
                Definition = definition,
                Position = end,
                LastRecordedAt = row.GetDateTime(0).ToTimestamp(),
                Events = row.GetInt32(1),
            },
            cancellation
        );
        return rows[0];
    }

    /// <param name="position">Of the last event to take into account; 0 for all.</param>
    public async Task<V1.Finding[]> FindingsAsync(string trial, long position, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        var end = await RequireTrialAsync(connection, trial, cancellation);
        var last = position > 0 ? position : end;
        using var replay = await log.ReplayAsync(transaction, trial, last, cancellation);
        var streamed = await connection.QueryAsync(
            SelectStreamed,
            [trial, last],
            row => row.GetString(0),
            cancellation
        );
        var findings = replay.Findings().Concat(replay.Doubts(streamed.ToHashSet()));
        return [.. findings.OrderBy(finding => finding.PatientId, StringComparer.Ordinal)];
    }

    /// <summary>Sends the events in batches, and returns how many there were.</summary>
    /// <param name="patient">Empty for the whole trial.</param>
    /// <param name="position">Of the last event to send; 0 for all.</param>
    public async Task<int> ReadAsync(
        string trial,
        string patient,
        long position,
        Func<V1.RecordedEvent[], Task> send,
        CancellationToken cancellation
    )
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        var end = await RequireTrialAsync(connection, trial, cancellation);
        var last = position > 0 ? position : end;
        var events = log.ReadAsync(transaction, trial, EventsUntil(last, patient), cancellation);
        var count = 0;
        await foreach (var batch in events.Chunk(EventsPerBatch))
        {
            await send(batch);
            count += batch.Length;
        }

        return count;
    }

    /// <summary>A change is the events that one request recorded with one reason on one day.</summary>
    public async Task<List<V1.Change>> ChangesAsync(string trial, Page page, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        await RequireTrialAsync(connection, trial, cancellation);
        return await connection.QueryAsync($"{SelectChanges} {page.Sql}", [trial], ReadChange, cancellation);
    }

    public Task<List<V1.TrialListing>> ListAsync(bool withArchived, Page page, CancellationToken cancellation)
    {
        // A stream's version is the number of its events.
        var isArchived = Archive.IsArchived("stream.tenant_id");
        var sql = $"""
            select tenant_id, (count(*) filter (where id like 'patient/%') - ({CountRetractedPatients}))::int,
                sum(version)::int, max(timestamp), {isArchived}
            from ingestion.mt_streams as stream
            group by tenant_id having $1 or not {isArchived}
            order by min(created), tenant_id {page.Sql}
            """;
        return database.QueryAsync(
            sql,
            [withArchived],
            row => new V1.TrialListing
            {
                Trial = row.GetString(0),
                Patients = row.GetInt32(1),
                Events = row.GetInt32(2),
                LastRecordedAt = row.GetDateTime(3).ToTimestamp(),
                Archived = row.GetBoolean(4),
            },
            cancellation
        );
    }

    private static V1.Change ReadChange(NpgsqlDataReader row)
    {
        var change = new V1.Change
        {
            RecordedAt = row.GetDateTime(0).ToTimestamp(),
            Actor = row.GetString(1),
            Reason = row.GetString(2),
            Events = row.GetInt32(3),
            Enrolments = row.GetInt32(4),
            Corrections = row.GetInt32(5),
        };
        if (!row.IsDBNull(6))
            change.Erasure = V1.Erasure.Parser.ParseJson(row.GetString(6));
        if (!row.IsDBNull(7))
            change.Archived = row.GetBoolean(7);
        return change;
    }

    private static Expression<Func<IEvent, bool>> EventsUntil(long last, string patient)
    {
        if (patient is "")
            return e => e.Sequence <= last;

        var stream = EventShapes.PatientPrefix + patient;
        return e => e.Sequence <= last && e.StreamKey == stream;
    }

    /// <summary>Returns the position of the trial's last event. A trial without events does not exist.</summary>
    private static async Task<long> RequireTrialAsync(
        NpgsqlConnection connection,
        string trial,
        CancellationToken cancellation
    )
    {
        var end = await EventLog.EndAsync(connection, trial, long.MaxValue, cancellation);
        if (end == 0)
            throw Errors.NotFound($"trial '{trial}'");
        return end;
    }
}
