using Grpc.Core;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.IdentityModel.JsonWebTokens;
using Sojourn.Access;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway.Web;

/// <summary>
/// Signs a browser in at the issuer, and keeps its access token in a cookie. Pages are then judged by that token, like
/// any other client.
/// </summary>
internal static class SignIn
{
    public const string Cookie = CookieAuthenticationDefaults.AuthenticationScheme;

    private const string IssuerScheme = OpenIdConnectDefaults.AuthenticationScheme;
    private const string AccessTokenName = "access_token";

    public static void Register(IServiceCollection services, AccessSettings access, TlsSettings tls)
    {
        services
            .AddAuthentication()
            .AddCookie(options =>
            {
                options.Cookie.Name = "sojourn";
                options.SlidingExpiration = false;
            })
            .AddOpenIdConnect(options => ConfigureIssuer(options, access, tls));
    }

    /// <summary>
    /// Middleware that turns the cookie's token into a bearer token, or sends a browser that has none to the issuer.
    /// The cookie counts for pages only, whose forms have antiforgery tokens; never for REST.
    /// </summary>
    public static async Task PresentTokenAsync(HttpContext context, RequestDelegate next)
    {
        if (await HandleIssuerCallbackAsync(context))
            return;

        var request = context.Request;
        var isPage = context.GetEndpoint()?.Metadata.GetMetadata<PageActionDescriptor>() is not null;
        if (isPage && request.Headers.Authorization.Count == 0)
        {
            var token = await context.GetTokenAsync(Cookie, AccessTokenName);
            if (token is not null)
            {
                request.Headers.Authorization = $"Bearer {token}";
            }
            else if (IsBrowserNavigation(request))
            {
                await context.ChallengeAsync(IssuerScheme);
                return;
            }
        }

        await next(context);
    }

    /// <summary>Answers the request if it is a browser's return from the issuer, and says whether it was.</summary>
    private static async Task<bool> HandleIssuerCallbackAsync(HttpContext context)
    {
        var handlers = context.RequestServices.GetRequiredService<IAuthenticationHandlerProvider>();
        var handler = await handlers.GetHandlerAsync(context, IssuerScheme);
        return handler is IAuthenticationRequestHandler callback && await callback.HandleRequestAsync();
    }

    private static bool IsBrowserNavigation(HttpRequest request) =>
        HttpMethods.IsGet(request.Method)
        && request.Headers.Accept.ToString().Contains("text/html", StringComparison.Ordinal);

    private static void ConfigureIssuer(OpenIdConnectOptions options, AccessSettings access, TlsSettings tls)
    {
        var issuer = new Uri(access.Issuer);
        options.Authority = access.Issuer;
        options.ClientId = access.ClientId;
        options.ClientSecret = access.ClientSecret;
        options.SignInScheme = Cookie;
        options.RequireHttpsMetadata = !issuer.IsLoopback;
        options.BackchannelHttpHandler = tls.HandlerFor(issuer);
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

        options.Events.OnTokenValidated = KeepAccessTokenAsync;
        options.Events.OnRemoteFailure = RefuseFailedSignInAsync;
    }

    /// <summary>The cookie holds the access token and no other, and expires with it.</summary>
    private static Task KeepAccessTokenAsync(TokenValidatedContext signedIn)
    {
        var token = signedIn.TokenEndpointResponse!.AccessToken;
        var properties = signedIn.Properties!;
        properties.StoreTokens([new() { Name = AccessTokenName, Value = token }]);
        properties.ExpiresUtc = new JsonWebToken(token).ValidTo;
        return Task.CompletedTask;
    }

    private static Task RefuseFailedSignInAsync(RemoteFailureContext failed)
    {
        failed.HandleResponse();
        var message = $"Signing in failed: {failed.Failure?.Message}";
        return failed.HttpContext.RefuseAsync(Errors.Of(StatusCode.Unauthenticated, "SIGN_IN_FAILED", message));
    }
}
