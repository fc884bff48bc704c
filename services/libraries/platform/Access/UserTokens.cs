using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.RegularExpressions;
using Grpc.Core;
using Microsoft.Extensions.Logging;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;
using Sojourn.ServiceDefaults;
using Sojourn.Text;

namespace Sojourn.Access;

/// <summary>Checks users' access tokens against the issuer's published keys, and logs why one is refused.</summary>
public sealed partial class UserTokens : IDisposable
{
    /// <summary>Anyone can send a token, so no more of what it says reaches the log.</summary>
    private const int LongestQuote = 200;

    private static readonly TimeSpan IssuerTimeout = TimeSpan.FromSeconds(10);

    /// <summary>Each kind of failure is logged at most this often, so that a flood cannot fill the log.</summary>
    private static readonly TimeSpan LogInterval = TimeSpan.FromSeconds(10);

    private readonly AccessSettings access;
    private readonly ILogger logger;
    private readonly JsonWebTokenHandler handler = new();
    private readonly TokenValidationParameters requirements;
    private readonly ConcurrentDictionary<string, DateTime> lastLogged = [];

    public UserTokens(AccessSettings access, TlsSettings tls, ILogger<UserTokens> logger)
    {
        this.access = access;
        this.logger = logger;
        var issuer = new Uri(access.Issuer);
        Http = new(tls.HandlerFor(issuer)) { Timeout = IssuerTimeout };
        Metadata = new(
            $"{access.Issuer.TrimEnd('/')}/.well-known/openid-configuration",
            new OpenIdConnectConfigurationRetriever(),
            new HttpDocumentRetriever(Http) { RequireHttps = !issuer.IsLoopback }
        );
        requirements = new()
        {
            ConfigurationManager = Metadata,
            ValidAudience = access.Audience,
            ClockSkew = Caller.ClockSkew,
        };
    }

    /// <summary>For calls to the issuer.</summary>
    public HttpClient Http { get; }

    /// <summary>Fetches the issuer's endpoints and keys, and keeps them while it is away.</summary>
    public ConfigurationManager<OpenIdConnectConfiguration> Metadata { get; }

    /// <exception cref="RpcException">UNAVAILABLE, if the issuer has not answered since this process began.</exception>
    public async Task<OpenIdConnectConfiguration> IssuerAsync(CancellationToken cancellation)
    {
        try
        {
            return await Metadata.GetConfigurationAsync(cancellation);
        }
        catch (InvalidOperationException failure)
        {
            throw Unreachable(failure);
        }
    }

    /// <summary>Logs that the issuer did not answer, and returns the error for the caller.</summary>
    public RpcException Unreachable(Exception failure)
    {
        Log("issuer unreachable", $"{access.Issuer} gave no usable answer: {failure.GetBaseException().Message}");
        return Errors.Of(
            StatusCode.Unavailable,
            "ISSUER_UNAVAILABLE",
            "Sojourn cannot reach the issuer of its tokens just now. Try again shortly."
        );
    }

    /// <exception cref="RpcException">UNAUTHENTICATED with the cause, or as <see cref="IssuerAsync"/>.</exception>
    public async Task<Caller> ValidateAsync(string token, CancellationToken cancellation)
    {
        var issuer = await IssuerAsync(cancellation);
        var result = await handler.ValidateTokenAsync(token, requirements);
        if (!result.IsValid)
        {
            var (kind, detail) = Diagnose(token, result.Exception, issuer.Issuer);
            throw Refusal(kind, detail);
        }

        // The subject is recorded as the actor, so it has to be a valid name.
        var jwt = (JsonWebToken)result.SecurityToken;
        if (Names.Fault(jwt.Subject) is not null)
            throw Refusal("no subject", "Its claim sub is missing, or cannot be recorded as an actor.");

        using var payload = JsonDocument.Parse(Base64UrlEncoder.DecodeBytes(jwt.EncodedPayload));
        return new(jwt.Subject, jwt.ValidTo, Grants.Read(payload.RootElement, access.GrantsClaim));
    }

    /// <summary>Logs why the issuer will not renew a browser's token. Only the code is taken from its answer.</summary>
    public void LogRefusedRenewal(string answer)
    {
        var code = ErrorCode().Match(answer).Groups[1].Value;
        Log("renewal refused", $"The issuer answered {Quote(code)}.");
    }

    public void Dispose() => Http.Dispose();

    /// <summary>Logs why a token is refused, and returns the error for the caller, which gives only the kind.</summary>
    internal RpcException Refusal(string kind, string detail)
    {
        Log(kind, detail);
        return Errors.Unauthenticated(kind);
    }

    private static string Quote(string text) => $"'{text[..Math.Min(text.Length, LongestQuote)]}'";

    [GeneratedRegex(
        """
            "error"\s*:\s*"(\w+)"
            """
    )]
    private static partial Regex ErrorCode();

    private static JsonWebToken? TryRead(string token)
    {
        try
        {
            return new(token);
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    /// <summary>The kind of failure, which the caller is told too, and the detail for the log.</summary>
    private (string Kind, string Detail) Diagnose(string token, Exception failure, string issuer)
    {
        if (TryRead(token) is not { IsEncrypted: false } jwt)
            return ("not a JWT", "An issuer gives an opaque token when it is not asked for an API's audience.");

        // Another issuer's token would otherwise show only as an unknown key.
        if (jwt.Issuer != issuer)
            return ("wrong issuer", $"It is from {Quote(jwt.Issuer)}, and not from '{issuer}'.");

        var audiences = Quote(string.Join(' ', jwt.Audiences));
        return failure switch
        {
            SecurityTokenInvalidAudienceException => (
                "wrong audience",
                $"It is for {audiences}, not '{access.Audience}'."
            ),
            SecurityTokenExpiredException => ("expired", $"It ended at {jwt.ValidTo:u}."),
            SecurityTokenNotYetValidException => (
                "not yet valid",
                $"It begins at {jwt.ValidFrom:u}. Check the clocks."
            ),
            SecurityTokenInvalidSignatureException => ("wrong signature", "None of the issuer's keys signed it."),
            _ => ("invalid", failure.GetType().Name),
        };
    }

    private void Log(string kind, string detail)
    {
        var now = DateTime.UtcNow;
        if (now - lastLogged.GetValueOrDefault(kind) < LogInterval)
            return;
        lastLogged[kind] = now;
        LogFailure(kind, detail);
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "Authentication failed: {Kind}. {Detail}")]
    private partial void LogFailure(string kind, string detail);
}
