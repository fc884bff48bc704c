global using AnalysisStore = Sojourn.ServiceDefaults.ResultStore<Sojourn.V1.Analysis, Google.Protobuf.WellKnownTypes.Empty>;
using Npgsql;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

public static class GatewayModule
{
    private const string Analyses = "gateway.analyses";

    public static ServiceModule Definition { get; } = new(
        ServiceNames.Gateway,
        UsualGrpcPort: 5081,
        Needs: [ServiceNames.Ingestion, ServiceNames.Censoring, ServiceNames.Fitting, ServiceNames.Inference],
        Migrations: [ResultTables.Create(Analyses)],
        services => services.AddSingleton(provider => new AnalysisStore(provider.GetRequiredService<NpgsqlDataSource>(), Analyses, "analysis")).AddSingleton<AnalysisRunner>(),
        Map);

    private static void Map(WebApplication app)
    {
        app.MapGrpcService<AnalysisEndpoint>();

        // Clients know one address. Where Ingestion is hosted in this process, it answers there itself.
        if (app.Services.GetRequiredService<ServiceSettings>().Peers.ContainsKey(ServiceNames.Ingestion))
            app.MapGrpcService<IngestionRelay>();
    }
}
