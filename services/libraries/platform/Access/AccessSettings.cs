using System.Security.Cryptography;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

/// <summary>Whose tokens are trusted. There is no default for any of it.</summary>
/// <param name="Issuer">The OpenID Connect issuer of users' tokens.</param>
/// <param name="Audience">What a token must be meant for.</param>
public sealed record AccessSettings(string Issuer, string Audience)
{
    private const int ShortestKey = 32;

    /// <summary>
    /// The secret with which the services know each other. Services in one process can do with a random one.
    /// </summary>
    public string ServiceKey { get; init; } = RandomNumberGenerator.GetHexString(64);

    /// <summary>The claim that lists a user's grants, or a path to it with dots.</summary>
    public string GrantsClaim { get; init; } = "roles";

    /// <summary>The web page's client at the issuer. Without it the page takes bearer tokens only.</summary>
    public string? ClientId { get; init; }

    public string? ClientSecret { get; init; }

    /// <summary>What the web page asks the issuer for, separated by spaces.</summary>
    public string Scopes { get; init; } = "openid";

    /// <summary>The parameter in which the web page tells the issuer the audience; null for none.</summary>
    public string? AudienceParameter { get; init; } = "audience";

    /// <summary>
    /// Null if nothing about access is set. Half a configuration is refused, lest it be taken for a whole one.
    /// </summary>
    public static AccessSettings? From(EnvironmentVariables variables, bool needsKey)
    {
        string[] accessVariables = ["ISSUER", "AUDIENCE", "SERVICE_KEY", "CLIENT_ID"];
        if (accessVariables.All(name => variables[name] is null))
            return null;

        var issuer = variables.Required("ISSUER", "the URL of an OpenID Connect issuer");
        var audience = variables.Required("AUDIENCE", "the audience of Sojourn's tokens");
        RequireSecure("ISSUER", issuer);
        var defaults = new AccessSettings(issuer, audience);

        var serviceKey = needsKey
            ? variables.Required("SERVICE_KEY", "a random secret that all the services share")
            : variables["SERVICE_KEY"] ?? defaults.ServiceKey;
        if (serviceKey.Length < ShortestKey)
        {
            throw new SettingException(
                $"SOJOURN_SERVICE_KEY needs at least {ShortestKey} random characters, as from `openssl rand -hex 32`."
            );
        }

        return defaults with
        {
            ServiceKey = serviceKey,
            GrantsClaim = variables["GRANTS_CLAIM"] ?? defaults.GrantsClaim,
            ClientId = variables["CLIENT_ID"],
            ClientSecret = variables["CLIENT_SECRET"],
            Scopes = variables["SCOPES"] ?? defaults.Scopes,
            AudienceParameter = variables["AUDIENCE_PARAMETER"] switch
            {
                null => defaults.AudienceParameter,
                "none" => null,
                ("audience" or "resource") and var name => name,
                var other => throw new SettingException(
                    $"SOJOURN_AUDIENCE_PARAMETER must be audience, resource or none, not '{other}'."
                ),
            },
        };
    }

    /// <summary>Refuses an address to which tokens would travel in the clear.</summary>
    public static void RequireSecure(string key, string text)
    {
        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && IsSecure(url))
            return;
        throw new SettingException(
            $"SOJOURN_{key} must be an https address, or an http one on loopback, which '{text}' is not."
        );
    }

    private static bool IsSecure(Uri url) => url.Scheme is "https" || (url.Scheme is "http" && url.IsLoopback);
}
