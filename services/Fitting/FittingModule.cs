global using RuleStore = Sojourn.ServiceDefaults.ResultStore<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;
using Npgsql;
using Sojourn.ServiceDefaults;

namespace Sojourn.Fitting;

public static class FittingModule
{
    private const string Rules = "fitting.rules";

    public static ServiceModule Definition { get; } = new(
        ServiceNames.Fitting,
        UsualGrpcPort: 5087,
        Needs: [ServiceNames.Ingestion, ServiceNames.Censoring],
        Migrations: [ResultTables.Create(Rules)],
        services => services.AddSingleton(provider => new RuleStore(provider.GetRequiredService<NpgsqlDataSource>(), Rules, "rule")),
        app => app.MapGrpcService<FittingEndpoint>());
}
