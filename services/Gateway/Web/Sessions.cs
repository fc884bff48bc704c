using System.Net;
using System.Text.Json;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Sojourn.Access;
using Sojourn.Storage;

namespace Sojourn.Gateway.Web;

/// <summary>Keeps a signed-in browser's tokens, and renews its access token at the issuer.</summary>
internal sealed class Sessions(BrowserStore store, AdvisoryLocks locks, UserTokens userTokens, AccessSettings access)
{
    /// <summary>A long shift. After it the issuer is asked again, however long its refresh tokens last.</summary>
    public static readonly TimeSpan Lifetime = TimeSpan.FromHours(12);

    /// <summary>Leaves a page time for its own calls, with the token that it began with.</summary>
    private static readonly TimeSpan RenewalMargin = TimeSpan.FromMinutes(1);

    /// <summary>
    /// Renewals take turns, so without a pause each would wait out its own timeout after the others'.
    /// </summary>
    private static readonly TimeSpan PauseAfterOutage = TimeSpan.FromSeconds(10);

    /// <summary>The last renewal that the issuer did not answer. The renewals' lock guards it.</summary>
    private (DateTime At, Exception Cause)? lastOutage;

    /// <summary>Returns the session's token, for the cookie.</summary>
    /// <exception cref="Grpc.Core.RpcException">The access token is not one that Sojourn accepts.</exception>
    public async Task<string> BeginAsync(OpenIdConnectMessage answer, CancellationToken cancellation)
    {
        // An answer that names no scope has granted what was asked for (RFC 6749, section 5.1).
        var tokens = await AcceptAsync(answer, cancellation) with { Scope = answer.Scope ?? access.Scopes };
        return await store.AddAsync(BrowserStore.Session, tokens.ToBytes(), Lifetime, cancellation);
    }

    public Task EndAsync(string session, CancellationToken cancellation) => store.RemoveAsync(session, cancellation);

    /// <summary>A current access token; null if the session has ended.</summary>
    /// <exception cref="Grpc.Core.RpcException">The token has expired, and the issuer does not answer.</exception>
    public async Task<string?> AccessTokenAsync(string session, CancellationToken cancellation)
    {
        var tokens = await FindAsync(session, cancellation);
        if (tokens is { IsDue: true })
            tokens = await RenewOnceAsync(session, cancellation);
        return tokens is { IsCurrent: true } ? tokens.Access : null;
    }

    private async Task<Tokens?> FindAsync(string session, CancellationToken cancellation)
    {
        var stored = await store.FindAsync(BrowserStore.Session, session, cancellation);
        return stored is null ? null : JsonSerializer.Deserialize<Tokens>(stored);
    }

    /// <summary>
    /// An issuer that rotates refresh tokens ends the session if one is used twice, as by two tabs at two Gateways.
    /// </summary>
    private async Task<Tokens?> RenewOnceAsync(string session, CancellationToken cancellation)
    {
        // A renewal needs a second connection, so they all share one lock and cannot use up the pool.
        await using var renewing = await locks.BeginAsync(["session renewal"], cancellation);
        var tokens = await FindAsync(session, cancellation);
        if (tokens is not { IsDue: true })
            return tokens;
        if (lastOutage is { } outage && DateTime.UtcNow - outage.At < PauseAfterOutage)
            return DuringOutage(tokens, outage.Cause);

        // From here on a browser that leaves must not stop the work, or the new refresh token would be lost.
        try
        {
            var renewed = await RenewAsync(tokens);
            await store.ReplaceAsync(BrowserStore.Session, session, renewed.ToBytes(), CancellationToken.None);
            return renewed;
        }
        catch (Exception failure) when (failure is HttpRequestException or TaskCanceledException)
        {
            lastOutage = (DateTime.UtcNow, failure);
            return DuringOutage(tokens, failure);
        }
    }

    private Tokens DuringOutage(Tokens tokens, Exception cause)
    {
        var error = userTokens.Unreachable(cause);
        return tokens.IsCurrent ? tokens : throw error;
    }

    /// <summary>If the issuer refuses, the session lasts only as long as the access token that it has.</summary>
    private async Task<Tokens> RenewAsync(Tokens tokens)
    {
        var request = new OpenIdConnectMessage
        {
            GrantType = OpenIdConnectGrantTypes.RefreshToken,
            RefreshToken = tokens.Refresh,
            ClientId = access.ClientId,
            ClientSecret = access.ClientSecret,
            Resource = access.AudienceParameter is "resource" ? access.Audience : null,

            // Entra ID refuses a renewal that names no scope, and others refuse more than they granted.
            Scope = tokens.Scope is "" ? null : tokens.Scope,
        };
        var issuer = await userTokens.IssuerAsync(CancellationToken.None);
        using var form = new FormUrlEncodedContent(request.Parameters);
        using var response = await userTokens.Http.PostAsync(issuer.TokenEndpoint, form);
        var body = await response.Content.ReadAsStringAsync();
        if (response.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden)
        {
            userTokens.LogRefusedRenewal(body);
            return tokens with { Refresh = null };
        }

        response.EnsureSuccessStatusCode();
        var renewed = await AcceptAsync(new OpenIdConnectMessage(body), CancellationToken.None);
        return renewed with { Refresh = renewed.Refresh ?? tokens.Refresh, Scope = tokens.Scope };
    }

    private async Task<Tokens> AcceptAsync(OpenIdConnectMessage answer, CancellationToken cancellation)
    {
        var caller = await userTokens.ValidateAsync(answer.AccessToken ?? "", cancellation);
        var expiry = caller.Expiry.UtcDateTime;
        var halfLife = (expiry - DateTime.UtcNow) / 2;
        var margin = halfLife < RenewalMargin ? halfLife : RenewalMargin;
        return new(answer.AccessToken!, answer.RefreshToken, expiry - margin, expiry);
    }

    private sealed record Tokens(string Access, string? Refresh, DateTime RenewAt, DateTime ExpiresAt)
    {
        /// <summary>What the issuer granted at sign-in, separated by spaces.</summary>
        public string Scope { get; init; } = "";

        internal bool IsDue => Refresh is not null && DateTime.UtcNow >= RenewAt;

        internal bool IsCurrent => DateTime.UtcNow < ExpiresAt;

        public byte[] ToBytes() => JsonSerializer.SerializeToUtf8Bytes(this);
    }
}
