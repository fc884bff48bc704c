using System.Net;
using System.Text.Json;
using Microsoft.IdentityModel.JsonWebTokens;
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

    /// <summary>Returns the session's token, for the cookie.</summary>
    /// <exception cref="Grpc.Core.RpcException">The access token is not one that Sojourn accepts.</exception>
    public async Task<string> BeginAsync(OpenIdConnectMessage answer, CancellationToken cancellation)
    {
        var tokens = await AcceptAsync(answer, earlier: null, cancellation);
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

        // From here on a browser that leaves must not stop the work, or the new refresh token would be lost.
        try
        {
            var renewed = await RenewAsync(tokens);
            await store.ReplaceAsync(BrowserStore.Session, session, renewed.ToBytes(), CancellationToken.None);
            return renewed;
        }
        catch (Exception failure) when (failure is HttpRequestException or TaskCanceledException)
        {
            var outage = userTokens.Unreachable(failure);
            return tokens.IsCurrent ? tokens : throw outage;
        }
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
        };
        var issuer = await userTokens.IssuerAsync(CancellationToken.None);
        using var form = new FormUrlEncodedContent(request.Parameters);
        using var response = await userTokens.Http.PostAsync(issuer.TokenEndpoint, form);
        if (response.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden)
            return tokens with { Refresh = null };

        var answer = await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync();
        return await AcceptAsync(new OpenIdConnectMessage(answer), tokens, CancellationToken.None);
    }

    private async Task<Tokens> AcceptAsync(OpenIdConnectMessage answer, Tokens? earlier, CancellationToken cancellation)
    {
        await userTokens.ValidateAsync(answer.AccessToken ?? "", cancellation);
        var expiry = new JsonWebToken(answer.AccessToken).ValidTo;
        var halfLife = (expiry - DateTime.UtcNow) / 2;
        var margin = halfLife < RenewalMargin ? halfLife : RenewalMargin;
        return new(answer.AccessToken!, answer.RefreshToken ?? earlier?.Refresh, expiry - margin, expiry);
    }

    private sealed record Tokens(string Access, string? Refresh, DateTime RenewAt, DateTime ExpiresAt)
    {
        internal bool IsDue => Refresh is not null && DateTime.UtcNow >= RenewAt;

        internal bool IsCurrent => DateTime.UtcNow < ExpiresAt;

        public byte[] ToBytes() => JsonSerializer.SerializeToUtf8Bytes(this);
    }
}
