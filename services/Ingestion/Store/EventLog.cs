using System.Runtime.CompilerServices;
using JasperFx;
using JasperFx.Events;
using JasperFx.MultiTenancy;
using Marten;
using Npgsql;
using Sojourn.Client;
using Sojourn.Ledger;
using Sojourn.Messages;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>Who caused some events, and in which request.</summary>
internal sealed record Provenance(string Actor, string RequestId);

/// <summary>The Marten event store. All reading and writing is in the caller's transaction.</summary>
internal sealed class EventLog(NpgsqlDataSource database) : IDisposable
{
    private const string End = "select coalesce(max(seq_id), 0) from ingestion.mt_events where tenant_id = $1";
    private const string Positions =
        "select sent, (select seq_id from ingestion.mt_events where tenant_id = $1 and causation_id = sent) from unnest($2) as sent";

    // Built on first use, because a repeated analysis never needs it.
    private readonly Lazy<DocumentStore> store = new(() => Configure(database, AutoCreate.None));

    public DocumentStore Store => store.Value;

    public static async Task CreateSchemaAsync(NpgsqlDataSource owner)
    {
        await using var creator = Configure(owner, AutoCreate.CreateOrUpdate);
        await creator.Storage.ApplyAllConfiguredChangesToDatabaseAsync();
    }

    /// <summary>
    /// Waits for the trial's writer and keeps others out until the transaction ends, then returns its last sequence number
    /// (0 for a new trial). Sequence numbers are drawn before a commit, so without the lock a slower writer could still commit
    /// a smaller one, and a position would not be a snapshot. With it, a trial's events commit in the order of their numbers.
    /// </summary>
    public static async Task<long> LockAsync(NpgsqlConnection connection, string trial, CancellationToken cancellation)
    {
        await connection.LockAsync(LockName(trial), cancellation);
        return await EndAsync(connection, trial, long.MaxValue, cancellation);
    }

    /// <summary>As <see cref="LockAsync"/>, and in the same round trip finds the event that defines the trial and those that have any of the senders' ids.</summary>
    public static async Task<(long End, Guid? Definition, Dictionary<string, long> Taken)> LockForRecordingAsync(
        NpgsqlConnection connection,
        string trial,
        string[] ids,
        CancellationToken cancellation
    )
    {
        // An acknowledgement promises durability, whatever the server's own setting is. Each statement sees what was committed before it began, so the lock comes first.
        await using var batch = connection.Batch(
            (
                "select set_config('synchronous_commit', 'on', true) where current_setting('synchronous_commit') = 'off'",
                []
            ),
            (Database.LockStatement, [LockName(trial)]),
            (
                $"select ({End}), (select id from ingestion.mt_events where tenant_id = $1 and stream_id = '{EventShapes.DefinitionStream}' order by version desc limit 1)",
                [trial]
            ),
            (Positions, [trial, ids])
        );
        await using var reader = await batch.ExecuteReaderAsync(cancellation);
        await reader.NextResultAsync(cancellation);
        await reader.NextResultAsync(cancellation);
        var (end, definition) = (
            await reader.RowsAsync(row => (row.GetInt64(0), row.GetFieldValue<Guid?>(1)), cancellation)
        )[0];
        await reader.NextResultAsync(cancellation);
        return (end, definition, Recorded(await reader.RowsAsync(Position, cancellation)));
    }

    /// <summary>The positions of the events that have any of the senders' ids.</summary>
    public static async Task<Dictionary<string, long>> PositionsAsync(
        NpgsqlConnection connection,
        string trial,
        string[] ids,
        CancellationToken cancellation
    ) => Recorded(await connection.QueryAsync(Positions, [trial, ids], Position, cancellation));

    /// <summary>The trial's last sequence number up to a position.</summary>
    public static async Task<long> EndAsync(
        NpgsqlConnection connection,
        string trial,
        long position,
        CancellationToken cancellation
    ) =>
        (
            await connection.QueryAsync(
                $"{End} and seq_id <= $2",
                [trial, position],
                row => row.GetInt64(0),
                cancellation
            )
        )[0];

    public async Task AppendAsync(
        NpgsqlTransaction transaction,
        string trial,
        IEnumerable<V1.TrialEvent> facts,
        Provenance provenance,
        CancellationToken cancellation
    )
    {
        foreach (var batch in facts.GroupBy(EventShapes.StreamOf).Chunk(1000))
        {
            await using var session = Open(transaction, trial);
            (session.LastModifiedBy, session.CorrelationId, session.CausationId) = (
                provenance.Actor,
                provenance.RequestId,
                null
            );
            foreach (var stream in batch)
            {
                session.Events.Append(
                    stream.Key,
                    stream.Select(fact =>
                    {
                        var wrapped = Store.Events.BuildEvent(EventShapes.ToStored(fact));
                        wrapped.CausationId = fact.EventId is "" ? null : fact.EventId;
                        return (object)wrapped;
                    })
                );
            }

            await session.SaveChangesAsync(cancellation);
        }
    }

    /// <summary>The trial's events that meet a condition, in log order.</summary>
    public async IAsyncEnumerable<V1.RecordedEvent> ReadAsync(
        NpgsqlTransaction transaction,
        string trial,
        System.Linq.Expressions.Expression<Func<IEvent, bool>> which,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        await using var session = Open(transaction, trial);
        await using var events = session
            .Events.QueryAllRawEvents()
            .Where(which)
            .OrderBy(e => e.Sequence)
            .ToAsyncEnumerable(cancellation)
            .GetAsyncEnumerator(cancellation);
        while (await NextAsync(events))
            yield return EventShapes.ToMessage(events.Current);
    }

    public async Task<V1.TrialDefinition?> DefinitionAsync(
        NpgsqlTransaction transaction,
        string trial,
        CancellationToken cancellation
    ) =>
        (
            await ReadAsync(transaction, trial, e => e.StreamKey == EventShapes.DefinitionStream, cancellation)
                .LastOrDefaultAsync(cancellation)
        )
            ?.Event
            .Defined;

    public async Task<TrialReplay> ReplayAsync(
        NpgsqlTransaction transaction,
        string trial,
        long position,
        CancellationToken cancellation
    )
    {
        var replay = new TrialReplay();
        await foreach (
            var recorded in position == 0
                ? AsyncEnumerable.Empty<V1.RecordedEvent>()
                : ReadAsync(transaction, trial, e => e.Sequence <= position, cancellation)
        )
            replay.Apply(recorded);
        return replay;
    }

    public void Dispose()
    {
        if (store.IsValueCreated)
            store.Value.Dispose();
    }

    private static string LockName(string trial) => $"events/{trial}";

    private static (string Id, long Position) Position(NpgsqlDataReader row) =>
        (row.GetString(0), row.IsDBNull(1) ? 0 : row.GetInt64(1));

    private static Dictionary<string, long> Recorded(List<(string Id, long Position)> rows) =>
        rows.Where(row => row.Position > 0).ToDictionary();

    private static async ValueTask<bool> NextAsync(IAsyncEnumerator<IEvent> events)
    {
        try
        {
            return await events.MoveNextAsync();
        }
        catch (Marten.Exceptions.UnknownEventTypeException)
        {
            throw EventShapes.FromNewerVersion();
        }
    }

    private IDocumentSession Open(NpgsqlTransaction transaction, string trial)
    {
        var options = Marten.Services.SessionOptions.ForTransaction(transaction);
        (options.TenantId, options.Timeout) = (trial, (int)Resilience.Transfer.TotalSeconds);
        return Store.LightweightSession(options);
    }

    private static DocumentStore Configure(NpgsqlDataSource database, AutoCreate autoCreate) =>
        DocumentStore.For(options =>
        {
            options.Connection(database);
            options.DatabaseSchemaName = ServiceNames.Ingestion;
            options.AutoCreateSchemaObjects = autoCreate;
            options.UseSystemTextJsonForSerialization(casing: Weasel.Core.Casing.CamelCase);
            options.Events.StreamIdentity = StreamIdentity.AsString;
            options.Events.TenancyStyle = TenancyStyle.Conjoined;
            options.Events.MetadataConfig.UserNameEnabled = true;
            options.Events.MetadataConfig.CorrelationIdEnabled = true;
            options.Events.MetadataConfig.CausationIdEnabled = true;
            options.Events.MapEventType<TrialDefined>("trial_defined");
            options.Events.MapEventType<PatientEnrolled>("patient_enrolled");
            options.Events.MapEventType<StateEntered>("state_entered");
            options.Events.MapEventType<PatientSeen>("patient_seen");
            options.Events.MapEventType<EventRetracted>("event_retracted");
        });
}
