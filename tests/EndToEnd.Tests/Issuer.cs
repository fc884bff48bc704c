using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Sojourn.EndToEnd.Tests;

/// <summary>
/// An OpenID Connect issuer on loopback. Whoever comes to sign in is <see cref="Subject"/>, with <see
/// cref="BrowserGrants"/>.
/// </summary>
internal sealed class Issuer : IAsyncDisposable
{
    public const string Audience = "sojourn-api",
        ClientId = "sojourn-web",
        Subject = "user-17",
        GrantedScope = "openid sojourn-web/access";

    private static readonly JsonSerializerOptions WithoutNulls = new()
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    private readonly RsaSecurityKey key = new(RSA.Create(2048)) { KeyId = "1" };
    private WebApplication site = null!;

    public static string[] RoleNames => ["record", "analyse", "promote", "read", "recommend", "erase"];

    public string Url => site.Urls.Single();

    public string[] BrowserGrants { get; set; } = [];

    /// <summary>If set, a browser's first token has just expired, and this answers each request to renew it.</summary>
    public Func<IFormCollection, IResult>? Renew { get; set; }

    public static string[] AllRoles(string trial) => Array.ConvertAll(RoleNames, role => $"{role}:{trial}");

    public static async Task<Issuer> StartAsync()
    {
        var issuer = new Issuer();
        issuer.site = await LoopbackSite.StartAsync(HttpProtocols.Http1, issuer.Map);
        return issuer;
    }

    public string Token(
        string[] grants,
        string audience = Audience,
        int minutes = 30,
        bool forged = false,
        string subject = Subject,
        string nonce = ""
    ) =>
        new JsonWebTokenHandler().CreateToken(
            new SecurityTokenDescriptor
            {
                Issuer = Url,
                Audience = audience,
                NotBefore = DateTime.UtcNow.AddHours(-1),
                Expires = DateTime.UtcNow.AddMinutes(minutes),
                Claims = new Dictionary<string, object>
                {
                    ["sub"] = subject,
                    ["roles"] = grants,
                    ["nonce"] = nonce,
                },
                SigningCredentials = new(
                    forged ? new RsaSecurityKey(RSA.Create(2048)) { KeyId = key.KeyId } : key,
                    SecurityAlgorithms.RsaSha256
                ),
            }
        );

    public ValueTask DisposeAsync() => site.DisposeAsync();

    private void Map(WebApplication app)
    {
        var open = key.Rsa.ExportParameters(includePrivateParameters: false);
        var nonce = "";
        var namesAudience = false;
        app.MapGet("/.well-known/openid-configuration", () => new
            {
                issuer = Url,
                jwks_uri = $"{Url}/keys",
                authorization_endpoint = $"{Url}/authorize",
                token_endpoint = $"{Url}/token",
            });
        app.MapGet("/keys", () => new
            {
                keys = new[]
                {
                    new
                    {
                        kty = "RSA",
                        use = "sig",
                        kid = key.KeyId,
                        n = Base64UrlEncoder.Encode(open.Modulus),
                        e = Base64UrlEncoder.Encode(open.Exponent),
                    },
                },
            });
        app.MapGet("/authorize", (HttpRequest request) =>
        {
            // As at Auth0, a request that names no audience gets an opaque token.
            namesAudience = request.Query["audience"] == Audience;
            nonce = request.Query["nonce"]!;
            return Results.Redirect(
                $"{request.Query["redirect_uri"]}?code=1&state={Uri.EscapeDataString(request.Query["state"]!)}"
            );
        });
        app.MapPost("/token", (HttpRequest request) =>
        {
            if (request.Form["grant_type"] == "refresh_token")
                return Renew!(request.Form);

            var tokens = new
            {
                token_type = "Bearer",
                scope = GrantedScope,
                access_token = namesAudience ? Token(BrowserGrants, minutes: Renew is null ? 30 : 0) : "opaque",
                refresh_token = Renew is null ? null : "refresh",
                id_token = Token([], ClientId, nonce: nonce),
            };
            return Results.Json(tokens, WithoutNulls);
        });
    }
}
