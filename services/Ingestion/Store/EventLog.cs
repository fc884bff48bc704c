using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using JasperFx;
using JasperFx.Events;
using JasperFx.MultiTenancy;
using Marten;
using Npgsql;
using Sojourn.Client;
using Sojourn.Ledger;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>What a writer needs to know of a trial's log before it records a batch.</summary>
/// <param name="End">The last sequence number; 0 for a new trial.</param>
/// <param name="DefinitionId">Marten's id of the event that last defined the trial.</param>
/// <param name="TakenIds">The positions of the events that have any of the batch's ids already.</param>
/// <param name="Erasures">All that the trial has had.</param>
internal sealed record LockedLog(
    long End,
    Guid? DefinitionId,
    Dictionary<string, long> TakenIds,
    List<RecordedErasure> Erasures
);

/// <summary>
/// The Marten event store. All reading and writing is in the caller's transaction. A trial is a tenant, and an event's
/// position is its sequence number.
/// </summary>
internal sealed class EventLog(NpgsqlDataSource database) : IDisposable
{
    /// <summary>An acknowledgement promises durability, whatever the server's own setting is.</summary>
    public const string RequireDurableCommit =
        "select set_config('synchronous_commit', 'on', true) where current_setting('synchronous_commit') = 'off'";

    /// <summary>How many streams one Marten session appends to, which bounds the size of its command.</summary>
    private const int StreamsPerSession = 1000;

    private const string SelectEnd = "select coalesce(max(seq_id), 0) from ingestion.mt_events where tenant_id = $1";

    private const string SelectDefinitionId =
        "select id from ingestion.mt_events "
        + $"where tenant_id = $1 and stream_id = '{EventShapes.DefinitionStream}' order by version desc limit 1";

    /// <summary>A row for each sender's id, with a null position if no event has it.</summary>
    private const string SelectPositions =
        "select sent, (select seq_id from ingestion.mt_events where tenant_id = $1 and causation_id = sent) "
        + "from unnest($2) as sent";

    // Built on first use, because a repeated analysis never needs it.
    private readonly Lazy<DocumentStore> store = new(() => Configure(database, AutoCreate.None));

    public DocumentStore Store => store.Value;

    public static async Task CreateSchemaAsync(NpgsqlDataSource owner)
    {
        await using var creator = Configure(owner, AutoCreate.CreateOrUpdate);
        await creator.Storage.ApplyAllConfiguredChangesToDatabaseAsync();
    }

    /// <summary>
    /// The lock that a trial's writer holds until it commits. Sequence numbers are drawn before a commit, so without it
    /// a slower writer could still commit a smaller one, and a position would not be a snapshot. With it, a trial's
    /// events commit in the order of their numbers.
    /// </summary>
    public static string LockName(string trial) => $"events/{trial}";

    /// <summary>
    /// Finds, in one round trip, the log's end, the event that defines the trial and those that have any of the
    /// senders' ids. The caller holds the trial's lock.
    /// </summary>
    /// <param name="catchUp">Is run in that round trip too, if there is one.</param>
    public static async Task<LockedLog> PrepareRecordingAsync(
        NpgsqlConnection connection,
        string trial,
        string[] ids,
        BaselineCatchUp? catchUp,
        CancellationToken cancellation
    )
    {
        List<(string, object?[])> statements =
        [
            (RequireDurableCommit, []),
            ($"select ({SelectEnd}), ({SelectDefinitionId})", [trial]),
            (SelectPositions, [trial, ids]),
            (RecordedErasure.Select, [trial]),
        ];
        if (catchUp is not null)
            statements.Add(catchUp.Statement);
        await using var batch = connection.Batch([.. statements]);
        await using var reader = await batch.ExecuteReaderAsync(cancellation);

        // The result of the setting is skipped.
        await reader.NextResultAsync(cancellation);
        var ends = await reader.RowsAsync(row => (row.GetInt64(0), row.GetFieldValue<Guid?>(1)), cancellation);
        var (end, definitionId) = ends[0];

        await reader.NextResultAsync(cancellation);
        var positions = await reader.RowsAsync(ReadPosition, cancellation);

        await reader.NextResultAsync(cancellation);
        var erasures = await reader.RowsAsync(RecordedErasure.Read, cancellation);
        if (catchUp is not null)
        {
            await reader.NextResultAsync(cancellation);
            await catchUp.ReadAsync(reader, end, cancellation);
        }

        return new LockedLog(end, definitionId, OnlyRecorded(positions), erasures);
    }

    /// <summary>The positions of the events that have any of the senders' ids.</summary>
    public static async Task<Dictionary<string, long>> PositionsAsync(
        NpgsqlConnection connection,
        string trial,
        string[] ids,
        CancellationToken cancellation
    )
    {
        var positions = await connection.QueryAsync(SelectPositions, [trial, ids], ReadPosition, cancellation);
        return OnlyRecorded(positions);
    }

    /// <summary>The trial's last sequence number; 0 for a new trial.</summary>
    public static Task<long> EndAsync(NpgsqlConnection connection, string trial, CancellationToken cancellation) =>
        EndAsync(connection, trial, long.MaxValue, cancellation);

    /// <summary>The trial's last sequence number up to a position.</summary>
    public static async Task<long> EndAsync(
        NpgsqlConnection connection,
        string trial,
        long position,
        CancellationToken cancellation
    )
    {
        var query = $"{SelectEnd} and seq_id <= $2";
        var rows = await connection.QueryAsync(query, [trial, position], row => row.GetInt64(0), cancellation);
        return rows[0];
    }

    public async Task AppendAsync(
        NpgsqlTransaction transaction,
        string trial,
        IEnumerable<V1.TrialEvent> facts,
        Provenance provenance,
        CancellationToken cancellation
    )
    {
        // Marten's function and the foreign key keep their first plans. One that scans a table while it is nearly empty
        // would go on scanning it for every event, as this append fills it.
        var streams = facts.GroupBy(EventShapes.StreamOf).ToArray();
        if (streams.Length > StreamsPerSession)
            await transaction.Connection!.ExecuteAsync("set local enable_seqscan = off", [], cancellation);

        foreach (var batch in streams.Chunk(StreamsPerSession))
        {
            await using var session = Open(transaction, trial);
            session.LastModifiedBy = provenance.Actor;
            session.CorrelationId = provenance.RequestId;

            // The causation id is set on each event, and the session must not put its own there.
            session.CausationId = null;
            foreach (var stream in batch)
                session.Events.Append(stream.Key, stream.Select<V1.TrialEvent, object>(ToMartenEvent));
            await session.SaveChangesAsync(cancellation);
        }
    }

    /// <summary>The trial's events that meet a condition, in log order.</summary>
    public async IAsyncEnumerable<V1.RecordedEvent> ReadAsync(
        NpgsqlTransaction transaction,
        string trial,
        Expression<Func<IEvent, bool>> which,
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
    )
    {
        var definitions = ReadAsync(transaction, trial, e => e.StreamKey == EventShapes.DefinitionStream, cancellation);
        var latest = await definitions.LastOrDefaultAsync(cancellation);
        return latest?.Event.Defined;
    }

    /// <summary>Replays the trial's events up to a position.</summary>
    public async Task<TrialReplay> ReplayAsync(
        NpgsqlTransaction transaction,
        string trial,
        long position,
        CancellationToken cancellation
    )
    {
        var replay = new TrialReplay();
        if (position == 0)
            return replay;

        await foreach (var recorded in ReadAsync(transaction, trial, e => e.Sequence <= position, cancellation))
            replay.Apply(recorded);
        return replay;
    }

    public void Dispose()
    {
        if (store.IsValueCreated)
            store.Value.Dispose();
    }

    private static (string Id, long Position) ReadPosition(NpgsqlDataReader row) =>
        (row.GetString(0), row.IsDBNull(1) ? 0 : row.GetInt64(1));

    private static Dictionary<string, long> OnlyRecorded(List<(string Id, long Position)> rows) =>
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

    /// <summary>The sender's id is kept as the causation id, which an index makes unique within a trial.</summary>
    private IEvent ToMartenEvent(V1.TrialEvent fact)
    {
        var wrapped = Store.Events.BuildEvent(EventShapes.ToStored(fact));
        wrapped.CausationId = fact.EventId is "" ? null : fact.EventId;
        return wrapped;
    }

    private IDocumentSession Open(NpgsqlTransaction transaction, string trial)
    {
        var options = Marten.Services.SessionOptions.ForTransaction(transaction);
        options.TenantId = trial;
        var usersTimeout = transaction.Connection!.CommandTimeout;
        options.Timeout = usersTimeout > 0 ? usersTimeout : (int)Resilience.Transfer.TotalSeconds;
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
            options.Events.MapEventType<PatientVisited>("patient_visited");
            options.Events.MapEventType<ValuesMeasured>("values_measured");
            options.Events.MapEventType<EventRetracted>("event_retracted");
            options.Events.MapEventType<EventsErased>("events_erased");
        });
}
