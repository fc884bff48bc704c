global using FitStore = Sojourn.Storage.ResultStore<Sojourn.V1.CensoringFit, Sojourn.V1.CensoringChunk>;
using Npgsql;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Storage;

namespace Sojourn.Censoring;

public static class CensoringModule
{
    private const string FitsTable = "censoring.fits";

    public static ServiceModule Definition { get; } =
        new(
            ServiceNames.Censoring,
            UsualGrpcPort: 5085,
            Needs: [ServiceNames.Ingestion],
            Migrations:
            [
                ResultTables.Create(FitsTable),
                ResultTables.MakeAppendOnly(FitsTable),
                ResultTables.AllowErasure(FitsTable),
            ],
            Register,
            Map: app => app.MapGrpcService<CensoringEndpoint>()
        );

    private static void Register(IServiceCollection services, ServiceSettings settings)
    {
        services.AddSingleton(provider => new FitStore(
            provider.GetRequiredService<NpgsqlDataSource>(),
            FitsTable,
            kind: "censoring fit"
        ));
    }
}
