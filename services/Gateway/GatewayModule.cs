global using AnalysisStore = Sojourn.Storage.ResultStore<Sojourn.V1.Analysis, Google.Protobuf.WellKnownTypes.Empty>;
using Npgsql;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Gateway;

public static class GatewayModule
{
    private const string Analyses = "gateway.analyses";

    public static ServiceModule Definition { get; } =
        new(
            ServiceNames.Gateway,
            UsualGrpcPort: 5081,
            Needs: [ServiceNames.Ingestion, ServiceNames.Censoring, ServiceNames.Fitting, ServiceNames.Inference],
            Migrations:
            [
                ResultTables.Create(Analyses),
                Migration.Sql(
                    $"""
                    create table gateway.analysis_actors (analysis_id text collate "C" primary key, actor text not null);
                    create table gateway.operations (
                        id text collate "C" primary key,
                        serial bigint generated always as identity,
                        work json not null,
                        standing_trial text,
                        status json not null,
                        ended boolean not null default false);
                    create index on gateway.operations (standing_trial, serial) where standing_trial is not null;
                    create index on gateway.operations (id) where not ended;
                    create table gateway.rule_events (
                        trial text,
                        number integer,
                        kind text not null,
                        version integer,
                        analysis_id text collate "C",
                        event json not null,
                        primary key (trial, number));
                    create index on gateway.rule_events (kind, trial, number);
                    create table gateway.recommendations (
                        recorded_at timestamptz not null default now(),
                        actor text not null,
                        trial text not null,
                        analysis_id text collate "C" not null,
                        rule_id text collate "C" not null,
                        patient_id text not null,
                        arm text not null,
                        decision_value double precision);
                    create index on gateway.recommendations (rule_id);
                    create index on gateway.recommendations (trial, patient_id);
                    {Migration.AppendOnly("gateway.rule_events")}
                    {Migration.AppendOnly("gateway.recommendations")}
                    """
                ),
            ],
            Register,
            Map
        )
        {
            Policies = GatewayPolicies.All,
            BeforeAuthentication = Web.WebSite.Guard,
            UpdatedTables = ["gateway.operations"],
            Queue = QueueSetup.Schema,
        };

    private static void Register(IServiceCollection services, ServiceSettings settings)
    {
        services
            .AddSingleton(provider => new AnalysisStore(
                provider.GetRequiredService<NpgsqlDataSource>(),
                Analyses,
                "analysis"
            ))
            .AddSingleton<AnalysisOutlines>()
            .AddSingleton<AnalysisRunner>()
            .AddSingleton<AnalysisCatalog>()
            .AddSingleton<RecommendationLog>()
            .AddSingleton<OperationStore>()
            .AddSingleton<RuleEvents>()
            .AddSingleton<Histories>();
        if (settings.IsForOneCommand)
            return;
        QueueSetup.Register(services);
        services.AddHostedService<StandingTrigger>();
        if (Telemetry.IsOn)
            services.AddHostedService<QueueGauge>();
        RestApi.Register(services);
        Web.WebSite.Register(services, settings);
    }

    private static void Map(WebApplication app)
    {
        var settings = app.Services.GetRequiredService<ServiceSettings>();
        app.MapGrpcService<UploadEndpoint>();
        app.MapGrpcService<AnalysisEndpoint>();
        app.MapGrpcService<StandingEndpoint>();
        app.MapGrpcService<AuditEndpoint>();
        app.MapGrpcService<FhirEndpoint>();

        // Clients know one address. Where Ingestion is hosted in this process, it answers there itself.
        if (settings.Peers.ContainsKey(ServiceNames.Ingestion))
            app.MapGrpcService<IngestionRelay>();
        if (settings.IsForOneCommand)
            return;
        RestApi.Map(app);
        Web.WebSite.Map(app);
    }
}
