global using AnalysisStore = Sojourn.Storage.ResultStore<Sojourn.V1.Analysis, Google.Protobuf.WellKnownTypes.Empty>;
using Grpc.AspNetCore.Server;
using Npgsql;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

public static class GatewayModule
{
    public static ServiceModule Definition { get; } =
        new(
            ServiceNames.Gateway,
            UsualGrpcPort: 5081,
            Needs: [ServiceNames.Ingestion, ServiceNames.Censoring, ServiceNames.Fitting, ServiceNames.Inference],
            GatewaySchema.Migrations,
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
                GatewaySchema.AnalysesTable,
                kind: "analysis"
            )
            {
                Summaries = ErasedResults.AllAnalyses,
            })
            .AddSingleton<AnalysisOutlines>()
            .AddSingleton<Advisers>()
            .AddSingleton<AnalysisRunner>()
            .AddSingleton<AnalysisJudge>()
            .AddSingleton<AnalysisCatalog>()
            .AddSingleton<RecommendationLog>()
            .AddSingleton<OperationStore>()
            .AddSingleton<RuleEvents>()
            .AddSingleton<StandingLooks>()
            .AddSingleton<ReadLog>()
            .AddSingleton<ReadLogInterceptor>()
            .AddSingleton<BundleSources>()
            .AddSingleton<ErasedResults>()
            .AddSingleton<PatientMentions>()
            .AddSingleton<Histories>();

        // This comes after the host's interceptors, so it sees only the calls that were authorized.
        services.Configure<GrpcServiceOptions>(options => options.Interceptors.Add<ReadLogInterceptor>());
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
        app.MapGrpcService<ErasureEndpoint>();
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
