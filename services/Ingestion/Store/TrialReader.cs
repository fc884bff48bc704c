using Google.Protobuf.WellKnownTypes;
using Npgsql;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>Answers questions about trials as they are now.</summary>
internal sealed class TrialReader(NpgsqlDataSource database, EventLog log)
{
    public Task<V1.GetTrialResponse> DescribeAsync(string trial, long afterPosition, CancellationToken cancellation) =>
        WithTrialAsync(
            trial,
            async (transaction, end) =>
            {
                var definition = await log.DefinitionAsync(transaction, trial, cancellation);
                return (
                    await transaction.Connection!.QueryAsync(
                        "select timestamp, (select count(*) from ingestion.mt_events where tenant_id = $1 and seq_id > $2 and seq_id <= $3)::int from ingestion.mt_events where seq_id = $3",
                        [trial, afterPosition, end],
                        row => new V1.GetTrialResponse
                        {
                            Definition = definition,
                            Position = end,
                            LastRecordedAt = row.GetDateTime(0).ToTimestamp(),
                            Events = row.GetInt32(1),
                        },
                        cancellation
                    )
                )[0];
            },
            cancellation
        );

    public Task<V1.Finding[]> FindingsAsync(string trial, long position, CancellationToken cancellation) =>
        WithTrialAsync(
            trial,
            async (transaction, end) =>
            {
                using var replay = await log.ReplayAsync(
                    transaction,
                    trial,
                    position > 0 ? position : end,
                    cancellation
                );
                return replay.Findings();
            },
            cancellation
        );

    /// <summary>Sends the events in batches, and returns how many there were.</summary>
    public Task<int> ReadAsync(
        string trial,
        string patient,
        long position,
        Func<V1.RecordedEvent[], Task> send,
        CancellationToken cancellation
    ) =>
        WithTrialAsync(
            trial,
            async (transaction, end) =>
            {
                var (last, stream, count) = (position > 0 ? position : end, EventShapes.PatientPrefix + patient, 0);
                await foreach (
                    var batch in log.ReadAsync(
                            transaction,
                            trial,
                            patient is "" ? e => e.Sequence <= last : e => e.Sequence <= last && e.StreamKey == stream,
                            cancellation
                        )
                        .Chunk(200)
                )
                {
                    await send(batch);
                    count += batch.Length;
                }

                return count;
            },
            cancellation
        );

    public Task<List<V1.Change>> ChangesAsync(string trial, Page page, CancellationToken cancellation) =>
        WithTrialAsync(
            trial,
            (transaction, _) =>
                transaction.Connection!.QueryAsync(
                    $"""
                    select max(timestamp), user_name, coalesce(data ->> 'reason', ''), count(*)::int,
                        (count(*) filter (where type = 'patient_enrolled' and data -> 'replaces' is null))::int, count(data -> 'replaces')::int
                    from ingestion.mt_events where tenant_id = $1
                    group by correlation_id, user_name, data ->> 'reason', (timestamp at time zone 'UTC')::date order by min(seq_id) {page.Sql}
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
                ),
            cancellation
        );

    public async Task<List<V1.TrialListing>> ListAsync(Page page, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        return await connection.QueryAsync(
            $"select tenant_id, count(*)::int - 1, sum(version)::int, max(timestamp) from ingestion.mt_streams group by tenant_id order by min(created), tenant_id {page.Sql}",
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

    private async Task<T> WithTrialAsync<T>(
        string trial,
        Func<NpgsqlTransaction, long, Task<T>> read,
        CancellationToken cancellation
    )
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        var end = await EventLog.EndAsync(connection, trial, long.MaxValue, cancellation);
        return end > 0 ? await read(transaction, end) : throw Errors.NotFound($"trial '{trial}'");
    }
}
