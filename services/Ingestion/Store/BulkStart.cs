using Npgsql;
using NpgsqlTypes;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>
/// Writes a new trial into Marten's tables with COPY. Marten's own bulk insert opens a connection of its own,
/// and so could neither be under the trial's lock nor commit together with it.
/// </summary>
internal static class BulkStart
{
    /// <param name="facts">Each stream's events together.</param>
    public static async Task WriteAsync(
        NpgsqlConnection connection,
        EventLog log,
        string trial,
        List<V1.TrialEvent> facts,
        Provenance provenance,
        CancellationToken cancellation
    )
    {
        var now = DateTime.UtcNow;
        var streams = facts.ConvertAll(EventShapes.StreamOf);
        await using (
            var copy = await connection.BeginBinaryImportAsync(
                "copy ingestion.mt_streams (tenant_id, id, version) from stdin (format binary)",
                cancellation
            )
        )
        {
            foreach (var (stream, version) in streams.CountBy(stream => stream))
                await copy.WriteRowAsync(cancellation, trial, stream, (long)version);
            await copy.CompleteAsync(cancellation);
        }

        var positions = await connection.QueryAsync(
            "select nextval('ingestion.mt_events_sequence') from generate_series(1, $1)",
            [facts.Count],
            row => row.GetInt64(0),
            cancellation
        );
        await using (
            var copy = await connection.BeginBinaryImportAsync(
                "copy ingestion.mt_events (seq_id, id, tenant_id, stream_id, version, data, type, mt_dotnet_type, timestamp, user_name, correlation_id) from stdin (format binary)",
                cancellation
            )
        )
        {
            // Each event is turned into JSON while the server stores the ones before.
            var (version, serializer, types) = (
                0L,
                log.Store.Options.Serializer(),
                new Dictionary<Type, JasperFx.Events.IEvent>()
            );
            foreach (var (k, stored) in facts.Select(EventShapes.ToStored).Index())
            {
                if (!types.TryGetValue(stored.GetType(), out var type))
                    types[stored.GetType()] = type = log.Store.Events.BuildEvent(stored);
                cancellation.ThrowIfCancellationRequested();
                version = k > 0 && streams[k] == streams[k - 1] ? version + 1 : 1;
                copy.StartRow();
                copy.Write(positions[k]);
                copy.Write(Guid.CreateVersion7(now));
                copy.Write(trial);
                copy.Write(streams[k]);
                copy.Write(version);
                copy.Write(serializer.ToJson(stored), NpgsqlDbType.Jsonb);
                copy.Write(type.EventTypeName);
                copy.Write(type.DotNetTypeName);
                copy.Write(now);
                copy.Write(provenance.Actor);
                copy.Write(provenance.RequestId);
            }

            await copy.CompleteAsync(cancellation);
        }
    }
}
