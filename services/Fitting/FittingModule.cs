global using RuleStore = Sojourn.Storage.ResultStore<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;
global using ValidationStore = Sojourn.Storage.ResultStore<Google.Protobuf.WellKnownTypes.Empty, Sojourn.V1.RuleChunk>;
using Npgsql;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Storage;

namespace Sojourn.Fitting;

public static class FittingModule
{
    private const string Rules = "fitting.rules",
        Validations = "fitting.validations";

    public static ServiceModule Definition { get; } =
        new(
            ServiceNames.Fitting,
            UsualGrpcPort: 5087,
            Needs: [ServiceNames.Ingestion, ServiceNames.Censoring],
            Migrations: [ResultTables.Create(Rules), ResultTables.Create(Validations)],
            (services, _) =>
                services
                    .AddSingleton(provider => new RuleStore(
                        provider.GetRequiredService<NpgsqlDataSource>(),
                        Rules,
                        "rule"
                    ))
                    .AddSingleton(provider => new ValidationStore(
                        provider.GetRequiredService<NpgsqlDataSource>(),
                        Validations,
                        "validation"
                    )),
            app => app.MapGrpcService<FittingEndpoint>()
        );
}
