using System.Threading.RateLimiting;
using Grpc.Core;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.JwtBearer;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;
using Sojourn.Text;

namespace Sojourn.Access;

/// <summary>Turns away, before its body is read, every request that has no valid token or comes too fast. Only endpoints marked anonymous need none.</summary>
public sealed class TokenAuthenticationMiddleware(
    AccessSettings access,
    RequestLimits limits,
    ServiceTokens serviceTokens
) : IMiddleware, IDisposable
{
    private readonly PartitionedRateLimiter<string> rate = PartitionedRateLimiter.Create(
        (string subject) => RateLimitPartition.GetTokenBucketLimiter(subject, _ => new()
                {
                    TokenLimit = limits.RequestsPerSecond,
                    TokensPerPeriod = limits.RequestsPerSecond,
                    ReplenishmentPeriod = TimeSpan.FromSeconds(1),
                })
    );

    public static void Register(IServiceCollection services, AccessSettings access, TlsSettings tls)
    {
        services
            .AddSingleton(access)
            .AddSingleton(new ServiceTokens(access))
            .AddSingleton<TokenAuthenticationMiddleware>()
            .AddSingleton<AuthorizationInterceptor>();
        services
            .AddAuthentication()
            .AddJwtBearer(options =>
            {
                (options.Authority, options.Audience, options.MapInboundClaims) = (
                    access.Issuer,
                    access.Audience,
                    false
                );
                (options.RequireHttpsMetadata, options.BackchannelHttpHandler) = (
                    !new Uri(access.Issuer).IsLoopback,
                    tls.HandlerFor(new(access.Issuer))
                );
                options.TokenValidationParameters.ClockSkew = Caller.ClockSkew;
            });
    }

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        if (context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is not null)
        {
            await next(context);
            return;
        }

        if (await IdentifyAsync(context) is not { } caller)
        {
            context.Response.Headers.WWWAuthenticate = JwtBearerDefaults.AuthenticationScheme;
            await context.RefuseAsync(Errors.Unauthenticated());
            return;
        }

        using var turn = caller == Caller.Service ? null : rate.AttemptAcquire(caller.Subject);
        if (turn is { IsAcquired: false })
        {
            context.Response.Headers.RetryAfter = "1";
            await context.RefuseAsync(
                Errors.Of(
                    StatusCode.ResourceExhausted,
                    "RATE_LIMIT",
                    $"One caller may make {limits.RequestsPerSecond} requests a second. Try again shortly."
                )
            );
            return;
        }

        context.Features.Set(caller);
        await next(context);
    }

    public void Dispose() => rate.Dispose();

    private async Task<Caller?> IdentifyAsync(HttpContext context)
    {
        var header = context.Request.Headers.Authorization.ToString();
        if (header.StartsWith(ServiceTokens.Scheme, StringComparison.Ordinal))
            return await serviceTokens.IsValidAsync(header) ? Caller.Service : null;
        var result = await context.AuthenticateAsync(JwtBearerDefaults.AuthenticationScheme);
        if (
            result is not { Principal: { } user, Properties.ExpiresUtc: { } expiry }
            || user.FindFirst("sub")?.Value is not { } subject
            || Names.Fault(subject) is not null
        )
            return null;
        context.User = user;
        return new(subject, expiry, user.FindAll(access.GrantsClaim).Select(claim => claim.Value));
    }
}
