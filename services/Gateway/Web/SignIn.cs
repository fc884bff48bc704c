using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Sojourn.Access;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway.Web;

/// <summary>Signs a browser in at the issuer, and keeps its access token in a cookie. Pages are then judged by that token, like any other client.</summary>
internal static class SignIn
{
    public const string Cookie = CookieAuthenticationDefaults.AuthenticationScheme;

    private const string Issuer = OpenIdConnectDefaults.AuthenticationScheme,
        Token = "access_token";

    public static void Register(IServiceCollection services, AccessSettings access, TlsSettings tls) =>
        services
            .AddAuthentication()
            .AddCookie(options => (options.Cookie.Name, options.SlidingExpiration) = ("sojourn", false))
            .AddOpenIdConnect(options =>
            {
                (options.Authority, options.ClientId, options.ClientSecret, options.SignInScheme) = (
                    access.Issuer,
                    access.ClientId,
                    access.ClientSecret,
                    Cookie
                );
                (options.RequireHttpsMetadata, options.BackchannelHttpHandler) = (
                    !new Uri(access.Issuer).IsLoopback,
                    tls.HandlerFor(new(access.Issuer))
                );
                (options.ResponseType, options.ResponseMode, options.MapInboundClaims) = ("code", "query", false);
                foreach (var cookie in new[] { options.CorrelationCookie, options.NonceCookie })
                    (cookie.SameSite, cookie.SecurePolicy) = (SameSiteMode.Lax, CookieSecurePolicy.SameAsRequest);
                options.Scope.Clear();
                foreach (
                    var scope in access
                        .Scopes.Split(' ', StringSplitOptions.RemoveEmptyEntries)
                        .Append("openid")
                        .Distinct()
                )
                    options.Scope.Add(scope);
                options.Events.OnTokenValidated = signedIn =>
                {
                    var token = signedIn.TokenEndpointResponse!.AccessToken;
                    signedIn.Properties!.StoreTokens([new() { Name = Token, Value = token }]);
                    signedIn.Properties!.ExpiresUtc = new Microsoft.IdentityModel.JsonWebTokens.JsonWebToken(
                        token
                    ).ValidTo;
                    return Task.CompletedTask;
                };
                options.Events.OnRemoteFailure = failed =>
                {
                    failed.HandleResponse();
                    return failed.HttpContext.RefuseAsync(
                        Errors.Of(
                            Grpc.Core.StatusCode.Unauthenticated,
                            "SIGN_IN_FAILED",
                            $"Signing in failed: {failed.Failure?.Message}"
                        )
                    );
                };
            });

    /// <summary>The cookie counts for pages only, whose forms have antiforgery tokens; never for REST.</summary>
    public static async Task PresentTokenAsync(HttpContext context, RequestDelegate next)
    {
        if (
            await context
                .RequestServices.GetRequiredService<IAuthenticationHandlerProvider>()
                .GetHandlerAsync(context, Issuer)
                is IAuthenticationRequestHandler callback
            && await callback.HandleRequestAsync()
        )
            return;
        if (
            context.GetEndpoint()?.Metadata.GetMetadata<PageActionDescriptor>() is not null
            && context.Request.Headers.Authorization.Count == 0
        )
        {
            if (await context.GetTokenAsync(Cookie, Token) is { } token)
            {
                context.Request.Headers.Authorization = $"Bearer {token}";
            }
            else if (
                HttpMethods.IsGet(context.Request.Method)
                && context.Request.Headers.Accept.ToString().Contains("text/html", StringComparison.Ordinal)
            )
            {
                await context.ChallengeAsync(Issuer);
                return;
            }
        }

        await next(context);
    }
}
