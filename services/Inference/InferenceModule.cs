global using InferenceStore = Sojourn.Storage.ResultStore<Sojourn.V1.Inference, Google.Protobuf.WellKnownTypes.Empty>;
using Npgsql;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Storage;

namespace Sojourn.Inference;

public static class InferenceModule
{
    private const string InferencesTable = "inference.inferences";

    public static ServiceModule Definition { get; } =
        new(
            ServiceNames.Inference,
            UsualGrpcPort: 5089,
            Needs: [ServiceNames.Ingestion, ServiceNames.Censoring, ServiceNames.Fitting],
            Migrations:
            [
                ResultTables.Create(InferencesTable),
                ResultTables.MakeAppendOnly(InferencesTable),
                ResultTables.AllowErasure(InferencesTable),
            ],
            Register,
            Map: app => app.MapGrpcService<InferenceEndpoint>()
        );

    private static void Register(IServiceCollection services, ServiceSettings settings)
    {
        services.AddSingleton(provider => new InferenceStore(
            provider.GetRequiredService<NpgsqlDataSource>(),
            InferencesTable,
            kind: "inference"
        ));
    }
}
