using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.PrivatePostgres;

namespace Sojourn.EndToEnd.Tests;

/// <summary>All five services with authentication and TLS, holding the trials "ours" and "theirs".</summary>
public sealed class SecuredServer : IAsyncLifetime
{
    private readonly TempFolder folder = new();
    private PrivateCluster cluster = null!;

    internal static V1.Plan Plan =>
        new()
        {
            Cohort = new() { Covariates = { "Z1" }, Tau = 2 },
            Rule = new() { Lambda = 0.1 },
            Preferences = { new V1.Preference { Weights = { 0, 1, 0 } } },
        };

    internal Issuer Issuer { get; private set; } = null!;

    internal ServiceHost Host { get; private set; } = null!;

    internal V1.Operation Operation { get; private set; } = null!;

    internal V1.Analysis Analysis { get; private set; } = null!;

    internal string CertificateFile => folder["certificate.pem"];

    public async ValueTask InitializeAsync()
    {
        cluster = await EmptyStore.StartAsync(folder.Path);
        Issuer = await Issuer.StartAsync();
        Loopback.MakeCertificate(folder);
        Host = await StartAsync();
        using var peers = As(Issuer.AllRoles("*"));
        await peers.ImportAsync(new() { Trial = "theirs" }, Trials.Simulated(60, seed: 2), Child.Cancellation);
        await peers.ImportAsync(new() { Trial = "ours" }, Trials.Simulated(60, seed: 1), Child.Cancellation);
        var started = await peers.Gateway.StartAnalysisAsync(
            new()
            {
                SnapshotId = (await peers.SnapshotAsync(new() { Trial = "ours" }, Child.Cancellation)).SnapshotId,
                Plan = Plan,
            }
        );
        Operation = await Eventually.UntilAsync(
            async () =>
                (
                    await peers.Gateway.GetOperationAsync(new() { OperationId = started.Operation.OperationId })
                ).Operation,
            operation => operation.AnalysisId is not ""
        );
        Analysis = await peers.AnalysisAsync(Operation.AnalysisId, Child.Cancellation);
    }

    /// <summary>Another host on the same database.</summary>
    internal Task<ServiceHost> StartAsync(params (string Name, string Value)[] more)
    {
        var variables = more.Concat([
                ("ISSUER", Issuer.Url),
                ("AUDIENCE", Issuer.Audience),
                ("TLS_CERT", CertificateFile),
                ("TLS_KEY", folder["key.pem"]),
            ])
            .ToDictionary(each => $"SOJOURN_{each.Item1}", each => each.Item2);
        return ServiceHost.StartAsync(
            new ServiceSettings { Database = cluster.ConnectionString }.AsServer(
                new(variables.GetValueOrDefault),
                isAlone: false
            ),
            Cli.Backend.Modules,
            Child.Cancellation
        );
    }

    internal Peers As(params string[] grants) =>
        new(_ => Host.Connect(() => $"Bearer {Issuer.Token(grants)}"), retries: 1);

    internal HttpClient Http(ServiceHost host, string? token)
    {
        var expected = X509Certificate2.CreateFromPem(File.ReadAllText(CertificateFile)).Thumbprint;
        var tls = new SslClientAuthenticationOptions
        {
            RemoteCertificateValidationCallback = (_, shown, _, _) => shown?.GetCertHashString() == expected,
        };
        return new(
            new SocketsHttpHandler
            {
                UseProxy = false,
                AllowAutoRedirect = false,
                SslOptions = tls,
            }
        )
        {
            BaseAddress = new(host.HttpUrl),
            DefaultRequestHeaders = { Authorization = token is null ? null : new("Bearer", token) },
        };
    }

    public async ValueTask DisposeAsync()
    {
        await Host.DisposeAsync();
        await Issuer.DisposeAsync();
        await cluster.DisposeAsync();
        folder.Dispose();
    }
}
