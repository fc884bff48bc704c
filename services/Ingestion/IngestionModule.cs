global using SnapshotStore = Sojourn.ServiceDefaults.ResultStore<Sojourn.V1.Snapshot, Sojourn.V1.TrialChunk>;
using Npgsql;
using Sojourn.ServiceDefaults;

namespace Sojourn.Ingestion;

public static class IngestionModule
{
    private const string Contents = "ingestion.snapshot_contents";

    public static ServiceModule Definition { get; } = new(
        ServiceNames.Ingestion,
        UsualGrpcPort: 5083,
        Needs: [],
        Migrations:
        [
            new((services, _, _) => services.GetRequiredService<EventLog>().CreateSchemaAsync()),
            ResultTables.Create(Contents),
            Migration.Sql($"""
                create index events_by_trial on ingestion.mt_events (tenant_id, seq_id);
                create table ingestion.snapshots (
                    trial text,
                    position bigint,
                    snapshot_id text collate "C" not null references {Contents},
                    patients integer not null,
                    created_at timestamptz not null default now(),
                    primary key (trial, position));
                """),
        ],
        services => services.AddSingleton<EventLog>().AddSingleton<TrialStore>().AddSingleton(provider => new SnapshotStore(provider.GetRequiredService<NpgsqlDataSource>(), Contents, "snapshot")),
        app => app.MapGrpcService<IngestionEndpoint>());
}
