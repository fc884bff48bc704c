using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

/// <summary>The service that keeps each trial's log of events and its snapshots: its schema and its parts.</summary>
public static class IngestionModule
{
    public static ServiceModule Definition { get; } =
        new(
            ServiceNames.Ingestion,
            UsualGrpcPort: 5083,
            Needs: [],
            Migrations:
            [
                new((owner, _, _) => EventLog.CreateSchemaAsync(owner)),
                ResultTables.Create(SnapshotContents.Table),
                Migration.Sql(IndexesAndSnapshots),
                ResultTables.MakeAppendOnly(SnapshotContents.Table),
                Migration.Sql("create index on ingestion.snapshots (snapshot_id)"),
                Migration.Sql("create index on ingestion.mt_events (tenant_id) where type = 'event_retracted'"),
                ErasureSchema.Create(),
            ],
            (services, _) => AddServices(services),
            app => app.MapGrpcService<IngestionEndpoint>()
        )
        {
            Policies = IngestionPolicies.All,
            UpdatedTables = ["ingestion.mt_streams"],
        };

    /// <summary>A released migration. A change to the schema goes into a new one.</summary>
    private static string IndexesAndSnapshots =>
        $"""
            create index events_by_trial on ingestion.mt_events (tenant_id, seq_id);
            create unique index events_by_senders_id on ingestion.mt_events (tenant_id, causation_id)
                where causation_id is not null;
            create table ingestion.snapshots (
                serial bigint generated always as identity,
                trial text,
                number integer,
                position bigint not null,
                cut_off text not null,
                label text not null,
                snapshot_id text collate "C" not null references {SnapshotContents.Table},
                record json not null,
                primary key (trial, number));
            create index on ingestion.snapshots (trial, position);
            {Migration.AppendOnly("ingestion.mt_events")}
            {Migration.AppendOnly("ingestion.snapshots")}
            """;

    private static IServiceCollection AddServices(IServiceCollection services) =>
        services
            .AddSingleton<EventLog>()
            .AddSingleton<TrialWriter>()
            .AddSingleton<TrialReader>()
            .AddSingleton<Snapshots>()
            .AddSingleton<Archive>()
            .AddSingleton<EventEraser>()
            .AddSingleton<ReplayCache>()
            .AddSingleton<SnapshotContents>();
}
