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
        return await connection.QueryAsync(
            $"""
            select max(timestamp), user_name, coalesce(data ->> 'reason', ''), count(*)::int,
                (count(*) filter (where type = 'patient_enrolled' and data -> 'replaces' is null))::int,
                count(data -> 'replaces')::int
            from ingestion.mt_events where tenant_id = $1
            group by correlation_id, user_name, data ->> 'reason', (timestamp at time zone 'UTC')::date
            order by min(seq_id) {page.Sql}
            """,
            [trial],
            row => new V1.Change
            {
                RecordedAt = row.GetDateTime(0).ToTimestamp(),
                Actor = row.GetString(1),
                Reason = row.GetString(2),
                Events = row.GetInt32(3),
                Enrolments = row.GetInt32(4),
                Corrections = row.GetInt32(5),
            },
            cancellation
        );
    }

    public async Task<List<V1.TrialListing>> ListAsync(Page page, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);

        // Every stream but the definition's is a patient, and a stream's version is the number of its events.
        return await connection.QueryAsync(
            "select tenant_id, count(*)::int - 1, sum(version)::int, max(timestamp) from ingestion.mt_streams "
                + $"group by tenant_id order by min(created), tenant_id {page.Sql}",
            [],
            row => new V1.TrialListing
            {
                Trial = row.GetString(0),
                Patients = row.GetInt32(1),
                Events = row.GetInt32(2),
                LastRecordedAt = row.GetDateTime(3).ToTimestamp(),
            },
            cancellation
        );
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
