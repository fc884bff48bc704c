using Microsoft.Extensions.Configuration;
using Sojourn.Estimation;

namespace Sojourn.ServiceDefaults;

/// <summary>Where a process listens, and where it finds its database and the services that it does not host.</summary>
public sealed record ServiceSettings
{
    /// <summary>A PostgreSQL connection string or URL.</summary>
    public required string Database { get; init; }

    /// <summary>The same database as its owner, for building the schemas. With it, the role in <see cref="Database"/> gets no right to change or remove what is recorded.</summary>
    public string? OwnerDatabase { get; init; }

    /// <summary>The loopback port for gRPC; 0 for any free one.</summary>
    public int GrpcPort { get; init; }

    /// <summary>The loopback port for HTTP/1.1; 0 for any free one.</summary>
    public int HttpPort { get; init; }

    /// <summary>A Unix socket for gRPC, in place of both ports.</summary>
    public string? Socket { get; init; }

    /// <summary>Whether the services last for one command only, and so do their work in its calls and take none from the queue.</summary>
    public bool IsForOneCommand => Socket is not null;

    /// <summary>The URL of each other service, by its name.</summary>
    public IReadOnlyDictionary<string, string> Peers { get; init; } = new Dictionary<string, string>();

    public static string? OwnerFromEnvironment => Environment.GetEnvironmentVariable("SOJOURN_OWNER_DATABASE") is { Length: > 0 } owner ? owner : null;

    /// <summary>Reads SOJOURN_DATABASE, SOJOURN_OWNER_DATABASE, SOJOURN_GRPC_PORT, SOJOURN_HTTP_PORT and, for each service needed, SOJOURN_NAME_URL.</summary>
    public static ServiceSettings FromEnvironment(ServiceModule module)
    {
        var environment = new ConfigurationBuilder().AddEnvironmentVariables("SOJOURN_").Build();
        string Required(string key, string what) => environment[key] is { Length: > 0 } value ? value : throw new InputException($"Set SOJOURN_{key} to {what}.");
        int Port(string key, int usual) => environment[key] is not { Length: > 0 } text ? usual
            : ushort.TryParse(text, out var port) ? port
            : throw new InputException($"SOJOURN_{key} must be a port number, not '{text}'.");

        return new()
        {
            Database = Required("DATABASE", "a PostgreSQL connection string"),
            OwnerDatabase = OwnerFromEnvironment,
            GrpcPort = Port("GRPC_PORT", module.UsualGrpcPort),
            HttpPort = Port("HTTP_PORT", module.UsualGrpcPort - 1),
            Peers = module.Needs.ToDictionary(name => name, name => Required($"{name.ToUpperInvariant()}_URL", $"the gRPC address of the {name} service")),
        };
    }
}
