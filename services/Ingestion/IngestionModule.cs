global using SnapshotStore = Sojourn.Storage.ResultStore<Sojourn.V1.Snapshot, Sojourn.V1.TrialChunk>;
using Npgsql;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Storage;

namespace Sojourn.Ingestion;

public static class IngestionModule
{
    private const string Contents = "ingestion.snapshot_contents";

    public static ServiceModule Definition { get; } =
        new(
            ServiceNames.Ingestion,
            UsualGrpcPort: 5083,
            Needs: [],
            Migrations:
            [
                new((owner, _, _) => EventLog.CreateSchemaAsync(owner)),
                ResultTables.Create(Contents),
                Migration.Sql(
                    $"""
                    create index events_by_trial on ingestion.mt_events (tenant_id, seq_id);
                    create unique index events_by_senders_id on ingestion.mt_events (tenant_id, causation_id) where causation_id is not null;
                    create table ingestion.snapshots (
                        serial bigint generated always as identity,
                        trial text,
                        number integer,
                        position bigint not null,
                        cut_off text not null,
                        label text not null,
                        snapshot_id text collate "C" not null references {Contents},
                        record json not null,
                        primary key (trial, number));
                    create index on ingestion.snapshots (trial, position);
                    {Migration.AppendOnly("ingestion.mt_events")}
                    {Migration.AppendOnly("ingestion.snapshots")}
                    """
                ),
            ],
            (services, _) =>
                services
                    .AddSingleton<EventLog>()
                    .AddSingleton<TrialWriter>()
                    .AddSingleton<TrialReader>()
                    .AddSingleton<Snapshots>()
                    .AddSingleton(provider => new SnapshotStore(
                        provider.GetRequiredService<NpgsqlDataSource>(),
                        Contents,
                        "snapshot"
                    )),
            app => app.MapGrpcService<IngestionEndpoint>()
        )
        {
            Policies = IngestionPolicies.All,
            UpdatedTables = ["ingestion.mt_streams"],
        };
}
