using System.Net;
using Microsoft.AspNetCore.Http;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

/// <summary>Renewals at an issuer that is stricter than oidc-provider, or fails.</summary>
public sealed class SessionRenewalTests : IAsyncLifetime
{
    private ProxiedGateways gateways = null!;
    private Issuer issuer = null!;

    public async ValueTask InitializeAsync()
    {
        gateways = await ProxiedGateways.StartAsync();
        issuer = await Issuer.StartAsync();
        Dictionary<string, string> variables = new()
        {
            ["SOJOURN_ISSUER"] = issuer.Url,
            ["SOJOURN_AUDIENCE"] = Issuer.Audience,
            ["SOJOURN_SERVICE_KEY"] = Guid.NewGuid().ToString("N"),
            ["SOJOURN_CLIENT_ID"] = Issuer.ClientId,
            ["SOJOURN_SCOPES"] = $"{Issuer.GrantedScope} withheld",
            ["SOJOURN_PUBLIC_URL"] = gateways.Url,
        };
        await gateways.AddAsync(variables);
    }

    public async ValueTask DisposeAsync()
    {
        await gateways.DisposeAsync();
        await issuer.DisposeAsync();
    }

    [Fact]
    public async Task A_renewal_names_the_scope_that_was_granted_and_a_refused_one_ends_the_session()
    {
        var refusal = Results.BadRequest(new { error = "invalid_request" });
        var renewal = Results.Json(new { access_token = issuer.Token(Issuer.AllRoles("*")) });
        issuer.Renew = form => form["scope"] == Issuer.GrantedScope ? renewal : refusal;
        using var renewed = await SignInAsync();
        using var refused = await SignInAsync();

        Assert.Equal(HttpStatusCode.OK, await StatusOfPageAsync(renewed));
        issuer.Renew = _ => refusal;
        Assert.Equal(HttpStatusCode.Unauthorized, await StatusOfPageAsync(refused));
    }

    [Fact]
    public async Task After_one_renewal_finds_the_issuer_away_the_next_does_not_wait_for_it()
    {
        var renewals = 0;
        issuer.Renew = _ =>
        {
            renewals++;
            return Results.StatusCode(StatusCodes.Status504GatewayTimeout);
        };
        using var first = await SignInAsync();
        using var second = await SignInAsync();

        var statuses = await Task.WhenAll(StatusOfPageAsync(first), StatusOfPageAsync(second));

        Assert.All(statuses, status => Assert.Equal(HttpStatusCode.ServiceUnavailable, status));
        Assert.Equal(1, renewals);
    }

    /// <summary>Returns a client that has a session's cookie, and has asked for no page with it yet.</summary>
    private async Task<HttpClient> SignInAsync()
    {
        var http = new HttpClient(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });
        using var navigation = new HttpRequestMessage(HttpMethod.Get, $"{gateways.Url}/");
        navigation.Headers.Accept.ParseAdd("text/html");
        using var toIssuer = await http.SendAsync(navigation, Cancellation);
        using var fromIssuer = await http.GetAsync(toIssuer.Headers.Location, Cancellation);
        using var signedIn = await http.GetAsync(fromIssuer.Headers.Location, Cancellation);
        Assert.Equal(HttpStatusCode.Redirect, signedIn.StatusCode);
        return http;
    }

    private async Task<HttpStatusCode> StatusOfPageAsync(HttpClient http)
    {
        using var page = await http.GetAsync($"{gateways.Url}/", Cancellation);
        return page.StatusCode;
    }
}
