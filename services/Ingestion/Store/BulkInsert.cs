using JasperFx.Events;
using Npgsql;
using NpgsqlTypes;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>
/// Writes a new trial into Marten's tables with COPY. Marten's own bulk insert opens a connection of its own,
/// and so could neither be under the trial's lock nor commit together with it.
/// </summary>
internal static class BulkInsert
{
    private const string CopyStreams = "copy ingestion.mt_streams (tenant_id, id, version) from stdin (format binary)";

    private const string CopyEvents =
        "copy ingestion.mt_events (seq_id, id, tenant_id, stream_id, version, data, type, mt_dotnet_type, "
        + "timestamp, user_name, correlation_id) from stdin (format binary)";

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
        await WriteStreamsAsync(connection, trial, streams, cancellation);
        var positions = await connection.QueryAsync(
            "select nextval('ingestion.mt_events_sequence') from generate_series(1, $1)",
            [facts.Count],
            row => row.GetInt64(0),
            cancellation
        );

        var serializer = log.Store.Options.Serializer();
        Dictionary<Type, IEvent> samplesByType = [];
        var version = 0L;
        await using var copy = await connection.BeginBinaryImportAsync(CopyEvents, cancellation);

        // Each event is turned into JSON while the server stores the ones before.
        for (var k = 0; k < facts.Count; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            var stored = EventShapes.ToStored(facts[k]);

            // Marten gives its names for a type only on an event, so one event of each type is built.
            if (!samplesByType.TryGetValue(stored.GetType(), out var sample))
            {
                sample = log.Store.Events.BuildEvent(stored);
                samplesByType[stored.GetType()] = sample;
            }

            // An event's version is its number within its stream, from 1.
            var continuesStream = k > 0 && streams[k] == streams[k - 1];
            version = continuesStream ? version + 1 : 1;

            copy.StartRow();
            copy.Write(positions[k]);
            copy.Write(Guid.CreateVersion7(now));
            copy.Write(trial);
            copy.Write(streams[k]);
            copy.Write(version);
            copy.Write(serializer.ToJson(stored), NpgsqlDbType.Jsonb);
            copy.Write(sample.EventTypeName);
            copy.Write(sample.DotNetTypeName);
            copy.Write(now);
            copy.Write(provenance.Actor);
            copy.Write(provenance.RequestId);
        }

        await copy.CompleteAsync(cancellation);
    }

    /// <summary>A stream's version is the number of its events.</summary>
    /// <param name="streams">The stream of each event.</param>
    private static async Task WriteStreamsAsync(
        NpgsqlConnection connection,
        string trial,
        List<string> streams,
        CancellationToken cancellation
    )
    {
        await using var copy = await connection.BeginBinaryImportAsync(CopyStreams, cancellation);
        foreach (var (stream, version) in streams.CountBy(stream => stream))
            await copy.WriteRowAsync(cancellation, trial, stream, (long)version);
        await copy.CompleteAsync(cancellation);
    }
}
