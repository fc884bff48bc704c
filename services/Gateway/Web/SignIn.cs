using System.Security.Claims;
using Grpc.Core;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Npgsql;
using Sojourn.Access;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway.Web;

/// <summary>
/// Signs a browser in at the issuer, and gives it a cookie that names its session. Pages are then judged by the
/// session's access token, like any other client.
/// </summary>
internal static class SignIn
{
    public const string CookieName = "sojourn";

    private const string Cookie = CookieAuthenticationDefaults.AuthenticationScheme;
    private const string IssuerScheme = OpenIdConnectDefaults.AuthenticationScheme;
    private const string SessionClaim = "session";

    public static void Register(IServiceCollection services)
    {
        services.AddSingleton<Sessions>();
        services
            .AddAuthentication()
            .AddCookie(options =>
            {
                options.Cookie.Name = CookieName;
                options.SlidingExpiration = false;
                options.ExpireTimeSpan = Sessions.Lifetime;
            })
            .AddOpenIdConnect();
        services.AddOptions<OpenIdConnectOptions>(IssuerScheme).Configure<AccessSettings, UserTokens>(ConfigureIssuer);
    }

    /// <summary>Adds the middleware that takes a browser's return from the issuer, and then its cookie.</summary>
    public static void Use(WebApplication app)
    {
        app.UseAuthentication();
        app.Use(PresentTokenAsync);
    }

    public static async Task SignOutAsync(HttpContext context)
    {
        if (await SessionOfAsync(context) is { } session)
            await context.RequestServices.GetRequiredService<Sessions>().EndAsync(session, context.RequestAborted);
        await context.SignOutAsync(Cookie);
    }

    /// <summary>The cookie counts for pages only, whose forms have antiforgery tokens; never for REST.</summary>
    private static async Task PresentTokenAsync(HttpContext context, RequestDelegate next)
    {
        var isPage = context.GetEndpoint()?.Metadata.GetMetadata<PageActionDescriptor>() is not null;
        var needsSession = isPage && context.Request.Headers.Authorization.Count == 0;
        try
        {
            if (needsSession && !await PresentOrChallengeAsync(context))
                return;
        }
        catch (RpcException refusal)
        {
            await context.RefuseAsync(refusal);
            return;
        }
        catch (NpgsqlException)
        {
            await context.RefuseAsync(Errors.DatabaseUnavailable());
            return;
        }

        await next(context);
    }

    /// <summary>
    /// Makes the session's token the request's bearer token, or sends a browser that has none to the issuer. Says
    /// whether the request goes on.
    /// </summary>
    private static async Task<bool> PresentOrChallengeAsync(HttpContext context)
    {
        var sessions = context.RequestServices.GetRequiredService<Sessions>();
        var session = await SessionOfAsync(context);
        if (session is not null && await sessions.AccessTokenAsync(session, context.RequestAborted) is { } token)
        {
            context.Request.Headers.Authorization = $"Bearer {token}";
            return true;
        }

        if (!IsBrowserNavigation(context.Request))
        {
            // A page signs in again by itself after this reason, which it must not do after signing out.
            const string ended = "Your sign-in has ended. Reload the page to sign in again.";
            var hasCookie = context.Request.Cookies.ContainsKey(CookieName);
            throw hasCookie ? Errors.Of(StatusCode.Unauthenticated, "SIGN_IN_ENDED", ended) : Errors.Unauthenticated();
        }

        var userTokens = context.RequestServices.GetRequiredService<UserTokens>();
        await userTokens.IssuerAsync(context.RequestAborted);
        try
        {
            // Where the issuer takes pushed requests, this calls it.
            await context.ChallengeAsync(IssuerScheme);
            return false;
        }
        catch (Exception failure) when (failure is HttpRequestException or TaskCanceledException)
        {
            throw userTokens.Unreachable(failure);
        }
        catch (OpenIdConnectProtocolException refusal)
        {
            throw Failed(refusal.Message);
        }
    }

    private static async Task<string?> SessionOfAsync(HttpContext context)
    {
        var cookie = await context.AuthenticateAsync(Cookie);
        return cookie.Principal?.FindFirstValue(SessionClaim);
    }

    private static bool IsBrowserNavigation(HttpRequest request) =>
        HttpMethods.IsGet(request.Method)
        && request.Headers.Accept.ToString().Contains("text/html", StringComparison.Ordinal);

    private static void ConfigureIssuer(OpenIdConnectOptions options, AccessSettings access, UserTokens userTokens)
    {
        options.ConfigurationManager = userTokens.Metadata;
        options.Backchannel = userTokens.Http;
        options.ClientId = access.ClientId;
        options.ClientSecret = access.ClientSecret;
        options.SignInScheme = Cookie;
        options.ResponseType = "code";
        options.ResponseMode = "query";
        options.MapInboundClaims = false;
        foreach (var cookie in new[] { options.CorrelationCookie, options.NonceCookie })
        {
            cookie.SameSite = SameSiteMode.Lax;
            cookie.SecurePolicy = CookieSecurePolicy.SameAsRequest;
        }

        var scopes = access.Scopes.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        options.Scope.Clear();
        foreach (var scope in scopes.Append("openid").Distinct())
            options.Scope.Add(scope);
        if (access.AudienceParameter is { } parameter)
            options.AdditionalAuthorizationParameters[parameter] = access.Audience;

        options.Events.OnAuthorizationCodeReceived = received =>
        {
            // RFC 8707 wants the resource named again when the code is redeemed.
            if (access.AudienceParameter is "resource")
                received.TokenEndpointRequest!.Resource = access.Audience;
            return Task.CompletedTask;
        };
        options.Events.OnTokenValidated = BeginSessionAsync;
        options.Events.OnRemoteFailure = failed => RefuseFailedSignInAsync(failed, userTokens);
    }

    /// <summary>An access token that pages would refuse fails the sign-in here, and does not start another.</summary>
    private static async Task BeginSessionAsync(TokenValidatedContext signedIn)
    {
        var http = signedIn.HttpContext;
        var sessions = http.RequestServices.GetRequiredService<Sessions>();
        var session = await sessions.BeginAsync(signedIn.TokenEndpointResponse!, http.RequestAborted);
        signedIn.Principal = new(new ClaimsIdentity([new Claim(SessionClaim, session)], Cookie));
    }

    private static Task RefuseFailedSignInAsync(RemoteFailureContext failed, UserTokens userTokens)
    {
        const string advice =
            "The administrator should check SOJOURN_AUDIENCE, SOJOURN_AUDIENCE_PARAMETER and SOJOURN_SCOPES.";
        failed.HandleResponse();
        var error = failed.Failure switch
        {
            RpcException { StatusCode: StatusCode.Unauthenticated } token => Failed($"{token.Status.Detail} {advice}"),
            RpcException other => other,
            HttpRequestException or TaskCanceledException => userTokens.Unreachable(failed.Failure),
            _ => Failed(failed.Failure?.Message),
        };
        return failed.HttpContext.RefuseAsync(error);
    }

    private static RpcException Failed(string? cause) =>
        Errors.Of(StatusCode.Unauthenticated, "SIGN_IN_FAILED", $"Signing in failed: {cause}");
}
