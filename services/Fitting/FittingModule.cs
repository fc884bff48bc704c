global using RuleStore = Sojourn.Storage.ResultStore<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;
global using ValidationStore = Sojourn.Storage.ResultStore<Google.Protobuf.WellKnownTypes.Empty, Sojourn.V1.RuleChunk>;
using Npgsql;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Storage;

namespace Sojourn.Fitting;

public static class FittingModule
{
    private const string RulesTable = "fitting.rules";
    private const string ValidationsTable = "fitting.validations";

    public static ServiceModule Definition { get; } =
        new(
            ServiceNames.Fitting,
            UsualGrpcPort: 5087,
            Needs: [ServiceNames.Ingestion, ServiceNames.Censoring],
            Migrations:
            [
                ResultTables.Create(RulesTable),
                ResultTables.Create(ValidationsTable),
                ResultTables.MakeAppendOnly(RulesTable),
                ResultTables.MakeAppendOnly(ValidationsTable),
                ResultTables.AllowErasure(RulesTable),
                ResultTables.AllowErasure(ValidationsTable),
            ],
            Register,
            Map: app => app.MapGrpcService<FittingEndpoint>()
        );

    private static void Register(IServiceCollection services, ServiceSettings settings)
    {
        services.AddSingleton(provider => new RuleStore(
            provider.GetRequiredService<NpgsqlDataSource>(),
            RulesTable,
            kind: "rule"
        ));
        services.AddSingleton(provider => new ValidationStore(
            provider.GetRequiredService<NpgsqlDataSource>(),
            ValidationsTable,
            kind: "validation"
        ));
    }
}
