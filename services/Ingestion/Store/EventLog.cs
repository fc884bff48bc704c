using JasperFx;
using JasperFx.Events;
using JasperFx.MultiTenancy;
using Marten;
using Marten.Events;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;

namespace Sojourn.Ingestion;

/// <summary>Who caused some events, and in which request.</summary>
internal sealed record Provenance(string Actor, string RequestId);

/// <summary>The Marten event store: one tenant for each trial, and in it one stream for each patient.</summary>
internal sealed class EventLog(NpgsqlDataSource database, TimeProvider clock) : IDisposable
{
    // Built on first use, because a repeated analysis never needs it.
    private readonly Lazy<DocumentStore> store = new(() => Configure(database, AutoCreate.None));

    public DocumentStore Store => store.Value;

    public async Task CreateSchemaAsync()
    {
        await using var creator = Configure(database, AutoCreate.CreateOrUpdate);
        await creator.Storage.ApplyAllConfiguredChangesToDatabaseAsync();
    }

    /// <summary>
    /// Waits for the trial's writers and keeps others out until the transaction ends, then returns its last sequence number
    /// (0 for a new trial). Without the lock that number would not be a snapshot: sequence numbers are drawn before
    /// a commit, so a slower writer could still commit a smaller one.
    /// </summary>
    public static async Task<long> LockAsync(NpgsqlConnection connection, string trial, CancellationToken cancellation)
    {
        await connection.ExecuteAsync("select pg_advisory_xact_lock(hashtextextended($1, 0))", [trial], cancellation);
        return await EndAsync(connection, trial, long.MaxValue, cancellation);
    }

    /// <summary>The trial's last sequence number up to a position.</summary>
    public static async Task<long> EndAsync(NpgsqlConnection connection, string trial, long position, CancellationToken cancellation) =>
        (await connection.QueryAsync("select coalesce(max(seq_id), 0) from ingestion.mt_events where tenant_id = $1 and seq_id <= $2", [trial, position], row => row.GetInt64(0), cancellation))[0];

    /// <summary>Writes a new trial with COPY, in one transaction of Marten's own. The caller holds the trial's lock.</summary>
    public async Task StartAsync(string trial, IReadOnlyList<(string Stream, object[] Events)> streams, Provenance provenance, CancellationToken cancellation)
    {
        var now = clock.GetUtcNow();
        var events = streams.SelectMany(stream => stream.Events.Select((fact, index) =>
        {
            var wrapped = Store.Events.BuildEvent(fact);
            (wrapped.Id, wrapped.StreamKey, wrapped.Version, wrapped.Timestamp, wrapped.TenantId) = (Guid.CreateVersion7(now), stream.Stream, index + 1, now, trial);
            (wrapped.UserName, wrapped.CorrelationId) = (provenance.Actor, provenance.RequestId);
            return wrapped;
        }));
        BulkEventStreamHeader[] headers = [.. streams.Select(stream => new BulkEventStreamHeader { Key = stream.Stream, Version = stream.Events.Length })];
        await Store.BulkInsertEventStreamAsync(trial, headers, events.ToAsyncEnumerable(), batchSize: 20_000, cancellation);
    }

    /// <summary>Appends in the caller's transaction.</summary>
    public async Task AppendAsync(NpgsqlTransaction transaction, string trial, IEnumerable<(string Stream, object[] Events)> streams, Provenance provenance, CancellationToken cancellation)
    {
        foreach (var batch in streams.Chunk(1000))
        {
            await using var session = Open(transaction, trial);
            (session.LastModifiedBy, session.CorrelationId) = (provenance.Actor, provenance.RequestId);
            foreach (var (stream, events) in batch)
                session.Events.Append(stream, events);
            await session.SaveChangesAsync(cancellation);
        }
    }

    public async Task<Trial> ReplayAsync(NpgsqlTransaction transaction, string trial, long position, CancellationToken cancellation)
    {
        await using var session = Open(transaction, trial);
        var replay = new TrialReplay();
        await foreach (var stored in session.Events.QueryAllRawEvents().Where(e => e.Sequence <= position).OrderBy(e => e.Sequence).ToAsyncEnumerable(cancellation))
            replay.Apply(stored.StreamKey!, stored.Data);
        return replay.ToTrial();
    }

    public void Dispose()
    {
        if (store.IsValueCreated)
            store.Value.Dispose();
    }

    private IDocumentSession Open(NpgsqlTransaction transaction, string trial)
    {
        var options = Marten.Services.SessionOptions.ForTransaction(transaction);
        (options.TenantId, options.Timeout) = (trial, (int)Resilience.Transfer.TotalSeconds);
        return Store.LightweightSession(options);
    }

    private static DocumentStore Configure(NpgsqlDataSource database, AutoCreate autoCreate) => DocumentStore.For(options =>
    {
        options.Connection(database);
        options.DatabaseSchemaName = ServiceNames.Ingestion;
        options.AutoCreateSchemaObjects = autoCreate;
        options.UseSystemTextJsonForSerialization(casing: Weasel.Core.Casing.CamelCase);
        options.Events.StreamIdentity = StreamIdentity.AsString;
        options.Events.TenancyStyle = TenancyStyle.Conjoined;
        options.Events.MetadataConfig.UserNameEnabled = true;
        options.Events.MetadataConfig.CorrelationIdEnabled = true;
        options.Events.MapEventType<TrialDefined>("trial_defined");
        options.Events.MapEventType<PatientEnrolled>("patient_enrolled");
        options.Events.MapEventType<StateEntered>("state_entered");
        options.Events.MapEventType<PatientSeen>("patient_seen");
    });
}
