global using InferenceStore = Sojourn.Storage.ResultStore<Sojourn.V1.Inference, Google.Protobuf.WellKnownTypes.Empty>;
using Npgsql;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Storage;

namespace Sojourn.Inference;

public static class InferenceModule
{
    private const string Inferences = "inference.inferences";

    public static ServiceModule Definition { get; } =
        new(
            ServiceNames.Inference,
            UsualGrpcPort: 5089,
            Needs: [ServiceNames.Ingestion, ServiceNames.Censoring, ServiceNames.Fitting],
            Migrations: [ResultTables.Create(Inferences)],
            (services, _) =>
                services.AddSingleton(provider => new InferenceStore(
                    provider.GetRequiredService<NpgsqlDataSource>(),
                    Inferences,
                    "inference"
                )),
            app => app.MapGrpcService<InferenceEndpoint>()
        );
}
