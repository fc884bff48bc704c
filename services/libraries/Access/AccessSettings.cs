using System.Security.Cryptography;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

/// <summary>Whose tokens are trusted. There is no default for any of it.</summary>
/// <param name="Issuer">The OpenID Connect issuer of users' tokens.</param>
/// <param name="Audience">What a token must be meant for.</param>
public sealed record AccessSettings(string Issuer, string Audience)
{
    private const int ShortestKey = 32;

    /// <summary>The secret with which the services know each other. Services in one process can do with a random one.</summary>
    public string ServiceKey { get; init; } = RandomNumberGenerator.GetHexString(64);

    /// <summary>The claim that lists a user's grants, each as ROLE:TRIAL.</summary>
    public string GrantsClaim { get; init; } = "roles";

    /// <summary>The web page's client at the issuer. Without it the page takes bearer tokens only.</summary>
    public string? ClientId { get; init; }

    public string? ClientSecret { get; init; }

    /// <summary>What the web page asks the issuer for, separated by spaces.</summary>
    public string Scopes { get; init; } = "openid";

    /// <summary>The address at which browsers reach the web page.</summary>
    public Uri? PublicUrl { get; init; }

    /// <summary>Null if nothing about access is set. Half a configuration is refused, lest it be taken for a whole one.</summary>
    public static AccessSettings? From(EnvironmentVariables variables, bool needsKey)
    {
        if (
            variables["ISSUER"] is null
            && variables["AUDIENCE"] is null
            && variables["SERVICE_KEY"] is null
            && variables["CLIENT_ID"] is null
        )
            return null;
        var settings = new AccessSettings(
            variables.Required("ISSUER", "the URL of an OpenID Connect issuer"),
            variables.Required("AUDIENCE", "the audience of Sojourn's tokens")
        );
        RequireSecure("ISSUER", settings.Issuer);
        var key = needsKey
            ? variables.Required("SERVICE_KEY", "a random secret that all the services share")
            : variables["SERVICE_KEY"] ?? settings.ServiceKey;
        return settings with
        {
            ServiceKey =
                key.Length >= ShortestKey
                    ? key
                    : throw new SettingException(
                        $"SOJOURN_SERVICE_KEY needs at least {ShortestKey} random characters, as from `openssl rand -hex 32`."
                    ),
            GrantsClaim = variables["GRANTS_CLAIM"] ?? settings.GrantsClaim,
            ClientId = variables["CLIENT_ID"],
            ClientSecret = variables["CLIENT_SECRET"],
            Scopes = variables["SCOPES"] ?? settings.Scopes,
            PublicUrl = variables["CLIENT_ID"] is null
                ? null
                : RequireSecure(
                    "PUBLIC_URL",
                    variables.Required("PUBLIC_URL", "the address at which browsers reach the web page")
                ),
        };
    }

    private static Uri RequireSecure(string key, string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url)
        && (url.Scheme is "https" || (url.Scheme is "http" && url.IsLoopback))
            ? url
            : throw new SettingException(
                $"SOJOURN_{key} must be an https address, or an http one on loopback, which '{text}' is not."
            );
}
