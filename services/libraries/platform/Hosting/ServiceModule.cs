using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Sojourn.Access;
using Sojourn.Storage;

namespace Sojourn.Hosting;

/// <summary>One service, as a host needs to know it. A process hosts one or several.</summary>
/// <param name="Name">Also the name of the PostgreSQL schema that it owns.</param>
/// <param name="UsualGrpcPort">Its default gRPC port when it runs alone. The HTTP port is the one before.</param>
/// <param name="Needs">The services that it calls.</param>
/// <param name="Migrations">
/// The steps that build its schema, in order. A step that has been released never changes.
/// </param>
public sealed record ServiceModule(
    string Name,
    int UsualGrpcPort,
    string[] Needs,
    Migration[] Migrations,
    Action<IServiceCollection, ServiceSettings> Register,
    Action<WebApplication> Map
)
{
    /// <summary>The RPCs that users may call, where there is authentication.</summary>
    public AccessPolicy[] Policies { get; init; } = [];

    /// <summary>Middleware that must see a request before its token is checked.</summary>
    public Action<WebApplication>? BeforeAuthentication { get; init; }

    /// <summary>The few tables that the service's role may update. All others it may only read and add to.</summary>
    public string[] UpdatedTables { get; init; } = [];

    /// <summary>
    /// A further schema for work in hand, which records nothing. The service may change all its rows, and a backup
    /// leaves it out.
    /// </summary>
    public Schema? Queue { get; init; }
}
