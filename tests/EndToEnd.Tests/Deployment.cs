namespace Sojourn.EndToEnd.Tests;

/// <summary>The five services as five processes on one PostgreSQL, without authentication or TLS.</summary>
internal sealed class Deployment : IAsyncDisposable
{
    private readonly Dictionary<string, Child> services = [];

    public MortalDatabase Postgres { get; } = new();

    public string Database => Postgres.ConnectionString;

    public Child this[string service] => services[service];

    public static async Task<Deployment> StartAsync(params string[] only)
    {
        var deployment = new Deployment();
        await deployment.Postgres.StartAsync();
        _ = (await Child.SojournAsync("migrate", "--database", deployment.Database)).Success;
        foreach (var service in only is [] ? ["Ingestion", "Censoring", "Fitting", "Inference", "Gateway"] : only)
            await deployment.LaunchAsync(service);
        return deployment;
    }

    /// <summary>Starts a service: on a free port, or on the one that it had. "Gateway 2" is a second Gateway.</summary>
    public async Task LaunchAsync(string service)
    {
        var earlier = services.GetValueOrDefault(service);
        if (earlier is not null)
            await earlier.DisposeAsync();
        services[service] = await Child.ListeningAsync(
            Child.Program(
                $"Sojourn.{service.Split(' ')[0]}",
                [],
                [
                    ("SOJOURN_DATABASE", Database),
                    ("SOJOURN_HTTP_PORT", "0"),
                    ("SOJOURN_GRPC_PORT", earlier is null ? "0" : $"{new Uri(earlier.GrpcUrl).Port}"),
                    .. services.Select(known => ($"SOJOURN_{known.Key.ToUpperInvariant()}_URL", known.Value.GrpcUrl)),
                ]
            )
        );
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var service in services.Values)
            await service.DisposeAsync();
        await Postgres.DisposeAsync();
    }
}
