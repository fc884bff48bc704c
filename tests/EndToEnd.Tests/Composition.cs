using System.Diagnostics;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.RegularExpressions;
using Sojourn.Client;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;
using YamlDotNet.Core;
using YamlDotNet.Serialization;

namespace Sojourn.EndToEnd.Tests;

/// <summary>
/// The topology of docker-compose.yml as plain processes, from that file's own commands and settings. Only addresses
/// are changed, to loopback. It adds TLS on every hop between services, a second Fitting, the pool sizes of the
/// Kubernetes manifests, and a limit of two analyses.
/// </summary>
public sealed class Composition : IAsyncLifetime
{
    private readonly TempFolder folder = new();
    private readonly Dictionary<string, Child> running = [];
    private readonly Dictionary<string, (int Grpc, int Http)> ports = Names.ToDictionary(
        name => name,
        _ => (Loopback.FreePort(), Loopback.FreePort())
    );
    private readonly Dictionary<string, string> secrets = [];
    private Dictionary<string, string> tls = [];

    /// <summary>What Inference is told to call itself in telemetry. The others keep their usual names.</summary>
    internal static string InferenceName => "ward-inference";

    internal static string[] Names => ["ingestion", "censoring", "fitting", "fitting 2", "inference", "gateway"];

    internal static Dictionary<string, Service> Services { get; } =
        JsonSerializer
            .SerializeToElement(
                new Deserializer().Deserialize(
                    new MergingParser(
                        new Parser(new StringReader(File.ReadAllText(Repository.File("docker-compose.yml"))))
                    )
                )
            )
            .GetProperty("services")
            .Deserialize<Dictionary<string, Service>>(JsonSerializerOptions.Web)!;

    internal MortalDatabase Postgres { get; } = new();

    internal Issuer Issuer { get; private set; } = null!;

    internal Collector Collector { get; private set; } = null!;

    internal Child this[string name] => running[name];

    public async ValueTask InitializeAsync()
    {
        Issuer = await Issuer.StartAsync();
        Collector = await Collector.StartAsync();
        tls = Loopback.MakeCertificate(folder);
        (secrets["SOJOURN_ISSUER"], secrets["SOJOURN_AUDIENCE"]) = (Issuer.Url, Issuer.Audience);
        secrets["SOJOURN_MAX_ANALYSES"] = "2";
        foreach (var name in new[] { "SOJOURN_SERVICE_KEY", "OWNER_PASSWORD", "SERVICE_PASSWORD" })
            secrets[name] = RandomNumberGenerator.GetHexString(64);
        await Postgres.StartAsync();
        await using (var owner = Database.Open(Postgres.ConnectionString))
        {
            await owner.ExecuteAsync(
                $"create database {Services["postgres"].Environment["POSTGRES_USER"]}",
                [],
                Child.Cancellation
            );
        }

        Assert.All(
            await Task.WhenAll(Child.RunAsync(Command("migrate")), Child.RunAsync(Command("migrate"))),
            outcome => Assert.Equal("The schemas are up to date.\n", outcome.Success)
        );
        foreach (var name in Names)
            await LaunchAsync(name);
    }

    internal async Task LaunchAsync(string name)
    {
        if (running.Remove(name, out var earlier))
            await earlier.DisposeAsync();
        running[name] = await Child.ListeningAsync(Command(name));
    }

    internal async Task<bool> IsHealthyAsync(string name) =>
        (await Child.RunAsync(Command(name, Services[name.Split(' ')[0]].Healthcheck!.Test[1..]))).ExitCode == 0;

    internal Peers Connect(string name, string? authorization) =>
        new(
            _ => Channels.ToUrl(UrlOf(name), TlsSettings.From(new(tls.GetValueOrDefault)), () => authorization),
            retries: 30
        );

    internal Peers AsUser() => Connect("gateway", $"Bearer {Issuer.Token(Issuer.AllRoles("*"))}");

    internal async Task<string> CurlAsync(string name, string path) =>
        (
            await Child.RunAsync(
                new(
                    "curl",
                    [
                        "--silent",
                        "--noproxy",
                        "*",
                        "--cacert",
                        tls["SOJOURN_TLS_CA"],
                        $"https://localhost:{ports[name].Http}{path}",
                    ]
                )
            )
        ).Success;

    public async ValueTask DisposeAsync()
    {
        foreach (var child in running.Values)
            await child.DisposeAsync();
        await Postgres.DisposeAsync();
        await Issuer.DisposeAsync();
        await Collector.DisposeAsync();
        folder.Dispose();
    }

    private string UrlOf(string name) => $"https://localhost:{ports[name].Grpc}";

    private ProcessStartInfo Command(string name, string[]? command = null)
    {
        var service = Services[name.Split(' ')[0]];
        command ??= service.Command;
        var start = Child.Program(
            Path.GetFileName(command[0]),
            command[1..],
            [
                .. service.Environment.Select(setting => (setting.Key, Localised(setting.Value))),
                .. tls.Select(setting => (setting.Key, setting.Value)),
                ("SOJOURN_LISTEN", "127.0.0.1"),
                ("OTEL_SERVICE_NAME", name is "inference" ? InferenceName : ""),
                ("OTEL_BSP_SCHEDULE_DELAY", "200"),
                ("OTEL_METRIC_EXPORT_INTERVAL", "2000"),
            ]
        );
        if (ports.TryGetValue(name, out var own))
        {
            start.Environment["SOJOURN_GRPC_PORT"] = $"{own.Grpc}";
            start.Environment["SOJOURN_HTTP_PORT"] = $"{own.Http}";
            start.Environment["SOJOURN_POOL_SIZE"] = $"{ManifestTests.PoolSizeOf(name.Split(' ')[0])}";
        }

        return start;
    }

    /// <summary>Compose's ${NAME:?}, ${NAME:-if unset} and ${NAME:+if set}.</summary>
    private string Interpolate(Match variable)
    {
        var name = variable.Groups[1].Value;
        var alternative = variable.Groups[3].Value;
        return variable.Groups[2].Value switch
        {
            "?" => secrets[name],
            "-" => secrets.GetValueOrDefault(name, alternative),
            _ => secrets.ContainsKey(name) ? alternative : "",
        };
    }

    private string Localised(string value)
    {
        value = Regex.Replace(value, @"\$\{(\w+):([?+-])(.*?)\}", Interpolate);
        value = value.Replace("Host=postgres;", $"Host={Postgres.Host};");
        if (!Uri.TryCreate(value, UriKind.Absolute, out var url) || !Services.ContainsKey(url.Host))
            return value;
        if (url.Host is "collector")
            return Collector.Url;
        Assert.Equal(Cli.Backend.Modules.Single(module => module.Name == url.Host).UsualGrpcPort, url.Port);
        return string.Join(',', Names.Where(name => name.StartsWith(url.Host, StringComparison.Ordinal)).Select(UrlOf));
    }

    internal sealed class Service
    {
        public string[] Command { get; set; } = [];

        public string[] Ports { get; set; } = [];

        public Dictionary<string, string> Environment { get; set; } = [];

        public Probe? Healthcheck { get; set; }
    }

    internal sealed class Probe
    {
        public string[] Test { get; set; } = [];
    }
}
