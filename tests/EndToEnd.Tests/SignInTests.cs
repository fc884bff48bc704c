using System.Net;
using System.Text;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;
using Sojourn.Client;
using Sojourn.Storage;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

/// <summary>Sign-in at an issuer that this project did not write, through a proxy.</summary>
public sealed class SignInTests : IAsyncLifetime
{
    /// <summary>Tokens expire several times during a test, so its pages work only if they are renewed.</summary>
    private const int TokenSeconds = 6;

    private ProxiedGateways gateways = null!;
    private TryIssuer issuer = null!;

    private NpgsqlDataSource Database => gateways.Hosts[0].Services.GetRequiredService<NpgsqlDataSource>();

    public async ValueTask InitializeAsync()
    {
        gateways = await ProxiedGateways.StartAsync();
        issuer = await TryIssuer.PrepareAsync(Loopback.FreePort(), gateways.Url);
    }

    public async ValueTask DisposeAsync()
    {
        issuer?.Dispose();
        await gateways.DisposeAsync();
    }

    [LongFact]
    public async Task A_browser_stays_signed_in_at_two_gateways_under_a_path_while_its_tokens_expire()
    {
        await using var browser = await Browser.StartAsync();
        await issuer.StartAsync(TokenSeconds);
        await gateways.AddAsync(issuer.Settings);
        await gateways.AddAsync(issuer.Settings);

        await SignInAsync(browser);
        await browser.ShowsAsync("Sign out user-23");
        await Task.Delay(TimeSpan.FromSeconds(TokenSeconds + 1), Cancellation);

        // A fetch cannot go through the issuer, and the issuer ends a session whose refresh token is used twice.
        const string fetchEight = "Promise.all([...Array(8)].map(() => fetch(location.href).then(got => got.status)))";
        var statuses = await browser.Page.EvaluateExpressionAsync<int[]>(fetchEight);
        Assert.Equal(Enumerable.Repeat(200, 8), statuses);

        var input = await browser.Page.QuerySelectorAsync("input[name=file]");
        await input.UploadFileAsync(Repository.File("samples/simulated-trial.csv"));
        await browser.PressAsync("Check the file");
        await browser.ShowsAsync("simulated-trial.csv");
        await AssertHeldItemsAreUnreadableAsync();
        await browser.PressAsync("Store and analyse");
        await browser.ShowsAsync("Advise a patient");
        await browser.PressAsync("Trial:");
        Expect.Mentions(await browser.ShowsAsync("analysed snapshot", "main"), "user-23");
        Assert.StartsWith(gateways.Url, browser.Page.Url);
        Assert.Empty(browser.Complaints);

        // A page that is watching a trial goes to the issuer when its session has ended, and comes back by itself.
        await browser.Page.EvaluateExpressionAsync("document.querySelector('h1').textContent = 'Before'");
        await Database.ExecuteAsync("delete from gateway_queue.browser_items", [], Cancellation);
        await browser.ShowsAsync("simulated-trial", "h1");
        Assert.Single(await HeldItemsAsync());
        await browser.PressAsync("Sign out");
        await browser.ShowsAsync("You are signed out");
        Assert.Empty(await HeldItemsAsync());

        // Another tab is not told to sign in again.
        const string fetchText = "fetch(location.href).then(got => got.text())";
        Expect.Mentions(await browser.Page.EvaluateExpressionAsync<string>(fetchText), "TOKEN_INVALID");
    }

    [Fact]
    public async Task An_opaque_token_fails_the_sign_in_once_with_the_cause()
    {
        await using var browser = await Browser.StartAsync();
        await issuer.StartAsync(TokenSeconds);
        issuer.Settings["SOJOURN_AUDIENCE_PARAMETER"] = "none";
        await gateways.AddAsync(issuer.Settings);

        await SignInAsync(browser);

        Expect.Mentions(await browser.ShowsAsync("Signing in failed"), "not a JWT", "SOJOURN_AUDIENCE_PARAMETER");
    }

    [Fact]
    public async Task An_issuer_that_is_away_gives_503_and_a_programs_token_works_under_the_path_once_it_is_back()
    {
        await gateways.AddAsync(issuer.Settings);
        await gateways.AddAsync(issuer.Settings);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });
        http.DefaultRequestHeaders.Accept.ParseAdd("text/html");
        using var page = await http.GetAsync($"{gateways.Url}/", Cancellation);
        http.DefaultRequestHeaders.Authorization = new("Bearer", "any");
        using var call = await http.GetAsync($"{gateways.Url}/v1/trials", Cancellation);
        Assert.All([page, call], answer => Assert.Equal(HttpStatusCode.ServiceUnavailable, answer.StatusCode));

        await issuer.StartAsync(tokenSeconds: 600);
        var token = await issuer.TokenAsync();
        using var peers = new Peers(_ => gateways.Hosts[0].Connect(() => $"Bearer {token}"));
        await peers.ImportAsync(new() { Trial = "a/b" }, Trials.Five, Cancellation);
        http.DefaultRequestHeaders.Authorization = new("Bearer", token);
        foreach (var _ in gateways.Hosts)
            Expect.Mentions(await http.GetStringAsync($"{gateways.Url}/v1/trials/a%2Fb", Cancellation), "states");
        Expect.Mentions(await http.GetStringAsync($"{gateways.Url}/v1/openapi.json", Cancellation), "/tools/sojourn");

        // The keys are known by now, so the issuer is not needed.
        issuer.Dispose();
        Assert.Single(await peers.TrialsAsync(Cancellation));
    }

    private async Task SignInAsync(Browser browser)
    {
        await browser.Page.GoToAsync(gateways.Url);
        await browser.ShowsAsync("Sign in to try Sojourn");
        await browser.Page.TypeAsync("input[name=name]", "user-23");
        await browser.Page.TypeAsync("input[name=password]", issuer.Settings["TRY_PASSWORD"]);
        await browser.PressAsync("Sign in");
    }

    private Task<List<string>> HeldItemsAsync() =>
        Database.QueryAsync(
            "select content from gateway_queue.browser_items",
            [],
            row => Encoding.Latin1.GetString(row.GetFieldValue<byte[]>(0)),
            Cancellation
        );

    private async Task AssertHeldItemsAreUnreadableAsync()
    {
        var items = await HeldItemsAsync();
        Assert.Equal(2, items.Count);
        Assert.All(items, item => Assert.DoesNotMatch("combination|Refresh", item));
    }
}
