global using FitStore = Sojourn.Storage.ResultStore<Sojourn.V1.CensoringFit, Sojourn.V1.CensoringChunk>;
using Npgsql;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Storage;

namespace Sojourn.Censoring;

public static class CensoringModule
{
    private const string Fits = "censoring.fits";

    public static ServiceModule Definition { get; } =
        new(
            ServiceNames.Censoring,
            UsualGrpcPort: 5085,
            Needs: [ServiceNames.Ingestion],
            Migrations: [ResultTables.Create(Fits)],
            (services, _) =>
                services.AddSingleton(provider => new FitStore(
                    provider.GetRequiredService<NpgsqlDataSource>(),
                    Fits,
                    "censoring fit"
                )),
            app => app.MapGrpcService<CensoringEndpoint>()
        );
}
