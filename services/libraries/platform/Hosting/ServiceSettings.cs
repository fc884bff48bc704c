using System.Net;
using Sojourn.Access;
using Sojourn.ServiceDefaults;
using Sojourn.Signing;

namespace Sojourn.Hosting;

/// <summary>When a process may change the schemas as it starts.</summary>
public enum Migrating
{
    /// <summary>To make them, but not to upgrade them: an older Sojourn may still be using the database.</summary>
    OnFirstUse,
    Always,
    Never,
}

/// <summary>
/// Where a process listens, whom it lets in, and where it finds its database and the services that it does not host.
/// </summary>
public sealed record ServiceSettings
{
    private const int Megabyte = 1 << 20;

    /// <summary>With fewer connections, one long transfer would hold up the health check.</summary>
    private const int SmallestPool = 4;

    /// <summary>A PostgreSQL connection string or URL.</summary>
    public required string Database { get; init; }

    /// <summary>
    /// The same database as its owner, for building the schemas. With it, the role in <see cref="Database"/> gets no
    /// right to change or remove what is recorded.
    /// </summary>
    public string? OwnerDatabase { get; init; }

    /// <summary>The most connections to the database, unless its connection string says.</summary>
    public int PoolSize { get; init; } = Storage.Database.DefaultPoolSize;

    public Migrating Migrating { get; init; }

    /// <summary>Anything but loopback needs <see cref="Access"/>.</summary>
    public IPAddress Address { get; init; } = IPAddress.Loopback;

    /// <summary>The port for gRPC; 0 for any free one.</summary>
    public int GrpcPort { get; init; }

    /// <summary>The port for HTTP/1.1; 0 for any free one.</summary>
    public int HttpPort { get; init; }

    /// <summary>A Unix socket for gRPC, in place of both ports. On Windows it is the name of a pipe.</summary>
    public string? Socket { get; init; }

    /// <summary>
    /// Whether the services last for one command only, and so do their work in its calls and take none from the queue.
    /// </summary>
    public bool IsForOneCommand => Socket is not null;

    /// <summary>Null lets in whoever can connect.</summary>
    public AccessSettings? Access { get; init; }

    /// <summary>The address at which browsers and REST clients reach the Gateway, as through a proxy.</summary>
    public Uri? PublicUrl { get; init; }

    public TlsSettings Tls { get; init; } = new();

    /// <summary>Signs snapshots, promotions and bundles, if it has a key.</summary>
    public Signer Signer { get; init; } = Signer.None;

    public RequestLimits Limits { get; init; } = new();

    /// <summary>The URL or URLs of each other service, by its name.</summary>
    public IReadOnlyDictionary<string, string> Peers { get; init; } = new Dictionary<string, string>();

    /// <summary>The settings of a service that runs alone.</summary>
    public static ServiceSettings From(EnvironmentVariables variables, ServiceModule module)
    {
        string UrlOf(string service) =>
            variables.Required($"{service.ToUpperInvariant()}_URL", $"the gRPC address of the {service} service");

        var settings = new ServiceSettings
        {
            Database = variables.Required("DATABASE", "a PostgreSQL connection string"),
            Migrating = Migrating.Never,
            GrpcPort = variables.Whole("GRPC_PORT", module.UsualGrpcPort, 0, ushort.MaxValue),
            HttpPort = variables.Whole("HTTP_PORT", module.UsualGrpcPort - 1, 0, ushort.MaxValue),
            Signer = SigningKeySetting.From(variables) ?? Signer.None,
            Peers = module.Needs.ToDictionary(service => service, UrlOf),
        };
        return settings.AsServer(variables, isAlone: true);
    }

    /// <summary>Adds what any server has: its address, access, TLS and limits.</summary>
    public ServiceSettings AsServer(EnvironmentVariables variables, bool isAlone)
    {
        var access = AccessSettings.From(variables, needsKey: isAlone);
        return this with
        {
            Address = AddressFrom(variables),
            Access = access,
            PublicUrl = PublicUrlFrom(variables, hasSignIn: access?.ClientId is not null),
            PoolSize = variables.Whole("POOL_SIZE", PoolSize, SmallestPool, 1024),
            Tls = TlsSettings.From(variables),
            Limits = LimitsFrom(variables),
        };
    }

    /// <summary>The address at which this process reaches itself.</summary>
    internal string OwnUrl(int port)
    {
        var scheme = Tls.Certificate is null ? "http" : "https";
        return $"{scheme}://{new IPEndPoint(OwnAddress(), port)}";
    }

    private static Uri? PublicUrlFrom(EnvironmentVariables variables, bool hasSignIn)
    {
        const string name = "PUBLIC_URL";
        if (!hasSignIn && variables[name] is null)
            return null;

        var text = variables.Required(name, "the address at which browsers reach the web page");
        if (hasSignIn)
            AccessSettings.RequireSecure(name, text);
        if (!Uri.TryCreate(text, UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
            throw new SettingException($"SOJOURN_PUBLIC_URL must be an http or https address, not '{text}'.");
        return url;
    }

    /// <summary>A wildcard address can be listened on but not called, so loopback stands in for it.</summary>
    private IPAddress OwnAddress()
    {
        if (Address.Equals(IPAddress.Any))
            return IPAddress.Loopback;
        if (Address.Equals(IPAddress.IPv6Any))
            return IPAddress.IPv6Loopback;
        return Address;
    }

    private IPAddress AddressFrom(EnvironmentVariables variables)
    {
        var text = variables["LISTEN"];
        if (text is null)
            return Address;
        if (!IPAddress.TryParse(text, out var address))
            throw new SettingException($"SOJOURN_LISTEN must be an IP address, not '{text}'.");
        return address;
    }

    private RequestLimits LimitsFrom(EnvironmentVariables variables)
    {
        var requestMegabytes = variables.Whole("MAX_REQUEST_MB", Limits.RequestBytes / Megabyte, 1, 1024);
        var importMegabytes = variables.Whole("MAX_IMPORT_MB", (int)(Limits.ImportBytes / Megabyte), 1, 1024 * 1024);
        return new(
            RequestBytes: requestMegabytes * Megabyte,
            ImportBytes: (long)importMegabytes * Megabyte,
            RequestsPerSecond: variables.Whole("MAX_RATE", Limits.RequestsPerSecond, 1, int.MaxValue),
            Analyses: variables.Whole("MAX_ANALYSES", Limits.Analyses, 1, int.MaxValue)
        );
    }
}
