using System.Net;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Grpc.Core;
using Microsoft.Extensions.Logging;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.ServiceDefaults;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class SecurityTests(SecuredServer server) : IClassFixture<SecuredServer>
{
    [Fact]
    public async Task The_subject_is_the_actor_and_a_stream_cannot_stray_into_another_trial()
    {
        using var peers = server.As("record:new: a/b", "read:new: a/b");
        using var stream = peers.Ingestion.RecordEvents(cancellationToken: Cancellation);
        foreach (var (fact, trial) in Facts.Of(Trials.Five).Zip(["new: a/b", ""]))
        {
            await stream.RequestStream.WriteAsync(
                new()
                {
                    Trial = trial,
                    Actor = "someone else",
                    Event = fact,
                },
                Cancellation
            );
            Assert.True(await stream.ResponseStream.MoveNext(Cancellation));
        }

        await stream.RequestStream.WriteAsync(
            new() { Trial = "ours", Event = Facts.Seen("stray", "01", 9) },
            Cancellation
        );

        Assert.Equal(
            StatusCode.PermissionDenied,
            (await Assert.ThrowsAsync<RpcException>(() => stream.ResponseStream.MoveNext(Cancellation))).StatusCode
        );
        Assert.Equal(
            [Issuer.Subject, Issuer.Subject],
            (await peers.EventsAsync(new() { Trial = "new: a/b" }, Cancellation)).Select(recorded => recorded.Actor)
        );
        Assert.Equal("new: a/b", Assert.Single(await peers.TrialsAsync(Cancellation)).Trial);
        Assert.Empty(await peers.SnapshotsAsync("", "", Cancellation));
    }

    [Fact]
    public async Task A_read_is_logged_under_the_subject_whatever_the_call_says_of_itself()
    {
        using var peers = server.As("record:watched", "read:watched");
        await peers.ImportAsync(new() { Trial = "watched" }, Trials.Simulated(10, seed: 7301), Cancellation);

        await peers.As("someone else").EventsAsync(new() { Trial = "watched" }, Cancellation);
        await peers.AsService().EventsAsync(new() { Trial = "watched" }, Cancellation);
        await peers.HistoryAsync(new() { Trial = "watched", PatientId = "01" }, Cancellation);

        var history = await peers.HistoryAsync(new() { Trial = "watched" }, Cancellation);
        Assert.Equal(
            [Issuer.Subject, Issuer.Subject, Issuer.Subject],
            history.Where(entry => entry.What.Split(' ')[0] is "read").Select(entry => entry.Actor)
        );
    }

    [Fact]
    public async Task A_label_that_spells_another_trials_snapshot_id_opens_nothing()
    {
        using var peers = server.As(Issuer.AllRoles("theirs"));
        await peers.SnapshotAsync(new() { Trial = "theirs", Label = server.Analysis.SnapshotId }, Cancellation);

        var export = new V1.ExportBundleRequest { Trial = "theirs", AnalysisId = server.Analysis.AnalysisId };
        var promotion = new V1.PromoteRuleRequest
        {
            Trial = "theirs",
            AnalysisId = export.AnalysisId,
            Reason = "a try",
        };
        static async Task<StatusCode> RefusalOf(Func<Task> call) =>
            (await Assert.ThrowsAsync<RpcException>(call)).StatusCode;

        Assert.Equal(
            StatusCode.PermissionDenied,
            await RefusalOf(() => peers.ReadSnapshotAsync(server.Analysis.SnapshotId, Cancellation))
        );
        Assert.Equal(
            StatusCode.NotFound,
            await RefusalOf(() => peers.ReadAsync(options => peers.Audit.ExportBundle(export, options), Cancellation))
        );
        Assert.Equal(
            StatusCode.InvalidArgument,
            await RefusalOf(() =>
                peers.CallAsync(options => peers.Standing.PromoteRuleAsync(promotion, options), Cancellation)
            )
        );
    }

    [Fact]
    public async Task The_command_line_needs_the_token_and_a_certificate_that_it_trusts_for_that_name()
    {
        var url = server.Host.GrpcUrl.Replace("127.0.0.1", "localhost");
        var token = ("SOJOURN_TOKEN", server.Issuer.Token(["read:ours"]));
        var trust = ("SOJOURN_TLS_CA", server.CertificateFile);

        Expect.Mentions((await RunAsync(Program("sojourn", ["list", "--server", url], token, trust))).Success, "ours");
        Expect.Mentions((await RunAsync(Program("sojourn", ["list", "--server", url], trust))).Errors, "SOJOURN_TOKEN");
        Expect.Mentions((await RunAsync(Program("sojourn", ["list", "--server", url], token))).Errors, "certificate");
        Expect.Mentions(
            (await RunAsync(Program("sojourn", ["list", "--server", server.Host.GrpcUrl], token, trust))).Errors,
            "certificate"
        );
    }

    [Fact]
    public async Task A_call_keeps_its_token_when_it_passes_over_a_replica_that_is_away()
    {
        var urls = $"{server.Host.GrpcUrl.Replace("127.0.0.1", "localhost")},https://localhost:{Loopback.FreePort()}";
        var tls = TlsSettings.From(new(name => name is "SOJOURN_TLS_CA" ? server.CertificateFile : null));
        var authorization = $"Bearer {server.Issuer.Token(["read:ours"])}";
        using var peers = new Peers(_ => Channels.ToReplicas(urls, tls, () => authorization));

        for (var turn = 0; turn < 2; turn++)
            Assert.Single(await peers.TrialsAsync(Cancellation));
    }

    [Fact]
    public async Task Too_large_or_too_fast_is_resource_exhausted()
    {
        await using var host = await server.StartAsync(
            ("MAX_REQUEST_MB", "1"),
            ("MAX_IMPORT_MB", "1"),
            ("MAX_RATE", "5")
        );
        var token = server.Issuer.Token(Issuer.AllRoles("*"));
        using var peers = new Peers(_ => host.Connect(() => $"Bearer {token}"));
        using var http = server.Http(host, token);
        var part = new V1.ImportTrialRequest { Trial = "large", Reason = new('x', 600_000) };

        using var rest = await http.PostAsJsonAsync(
            "/v1/trials/large/imports",
            new { content = new byte[800_000] },
            Cancellation
        );
        var message = await Assert.ThrowsAsync<RpcException>(async () =>
            await peers.Ingestion.GetTrialAsync(new() { Trial = new('x', 1_100_000) }, cancellationToken: Cancellation)
        );
        var import = await Assert.ThrowsAsync<RpcException>(() => peers.ImportAsync([part, part], Cancellation));
        using var fast = await Eventually.UntilAsync(
            async () =>
                (
                    await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => http.GetAsync("/v1/trials", Cancellation)))
                ).MaxBy(answer => answer.StatusCode)!,
            answer => !answer.IsSuccessStatusCode
        );

        Assert.All([message, import], refusal => Assert.Equal(StatusCode.ResourceExhausted, refusal.StatusCode));
        foreach (var (answer, reason) in new[] { (rest, "TOO_LARGE"), (fast, "RATE_LIMIT") })
        {
            Assert.Equal(
                (HttpStatusCode.TooManyRequests, reason),
                (
                    answer.StatusCode,
                    (string?)
                        JsonNode.Parse(await answer.Content.ReadAsStringAsync(Cancellation))!["details"]![0]!["reason"]
                )
            );
        }

        using var other = server.Http(host, server.Issuer.Token(["read:ours"], subject: "user-18"));
        Expect.Mentions(await other.GetStringAsync("/v1/trials", Cancellation), "ours");
    }

    [Fact]
    public async Task A_browser_signs_in_and_acts_as_its_subject()
    {
        using var folder = new TempFolder();
        await using var browser = await Browser.StartAsync();
        var port = Loopback.FreePort();
        server.Issuer.BrowserGrants = Issuer.AllRoles("Simulated sample");
        await EmptyStore.CopyToAsync(folder.Path);
        await using var site = await ListeningAsync(
            Program(
                "sojourn",
                ["serve", "--http-port", $"{port}", "--grpc-port", "0", "--data-dir", folder.Path],
                [
                    ("HOME", folder["home"]),
                    await FoundBinariesAsync(),
                    ("SOJOURN_ISSUER", server.Issuer.Url),
                    ("SOJOURN_AUDIENCE", Issuer.Audience),
                    ("SOJOURN_CLIENT_ID", Issuer.ClientId),
                    ("SOJOURN_PUBLIC_URL", $"http://127.0.0.1:{port}"),
                ]
            )
        );

        await browser.Page.GoToAsync(site.HttpUrl);
        await browser.PressAsync("Analyse the sample trial");
        await browser.ShowsAsync("Give combination if");
        await browser.Page.GoToAsync($"{site.HttpUrl}/trial?name=Simulated sample");

        Expect.Mentions(await browser.ShowsAsync("analysed snapshot", "main"), Issuer.Subject);
        Assert.Equal(
            401,
            await browser.Page.EvaluateExpressionAsync<int>("fetch('/v1/trials').then(answer => answer.status)")
        );
        await browser.PressAsync("Sign out");
        await browser.ShowsAsync("You are signed out");
        Assert.DoesNotContain(await browser.Page.GetCookiesAsync(), cookie => cookie.Name is "sojourn");
        Assert.Equal(0, (await site.StopAsync()).ExitCode);

        // Left to itself, ASP.NET Core writes its keys here.
        Assert.False(Directory.Exists(folder["home/.aspnet"]));
    }

    /// <summary>
    /// The database is one that cannot be reached, so nothing would come to listen even if a check were missing.
    /// </summary>
    [Theory]
    [InlineData("LISTEN=0.0.0.0", "without authentication")]
    [InlineData("ISSUER=https://localhost", "SOJOURN_AUDIENCE")]
    [InlineData("ISSUER=https://localhost AUDIENCE=a", "SOJOURN_SERVICE_KEY")]
    [InlineData("ISSUER=https://localhost AUDIENCE=a SERVICE_KEY=short", "at least 32")]
    [InlineData("ISSUER=http://issuer.invalid AUDIENCE=a", "must be an https address")]
    [InlineData("TLS_CERT=missing.pem TLS_KEY=missing.pem", "cannot be used")]
    public async Task An_unsafe_or_partial_configuration_is_refused(string settings, string cause)
    {
        using var folder = new TempFolder();
        var variables = settings
            .Split(' ')
            .Append($"DATABASE=Host={folder.Path}")
            .Select(pair => pair.Split('=', 2))
            .ToDictionary(pair => $"SOJOURN_{pair[0]}", pair => pair[1]);
        var module = Ingestion.IngestionModule.Definition;

        Expect.Mentions(
            (
                await Assert.ThrowsAsync<ServiceDefaults.SettingException>(() =>
                    ServiceHost.StartAsync(
                        ServiceSettings.From(new(variables.GetValueOrDefault), module),
                        [module],
                        Cancellation
                    )
                )
            ).Message,
            cause
        );
    }

    [Fact]
    public void A_log_entry_names_an_exception_without_its_message()
    {
        using var written = new StringWriter();

        new RedactingLogFormatter().Write<string>(
            new(
                LogLevel.Error,
                "category",
                0,
                "It failed",
                new FormatException("age is 93", new OverflowException("age is 93")),
                (string state, Exception? _) => state
            ),
            null,
            written
        );

        Expect.Mentions(written.ToString(), "It failed", "FormatException", "OverflowException");
        Assert.DoesNotContain("age is", written.ToString());
    }
}
