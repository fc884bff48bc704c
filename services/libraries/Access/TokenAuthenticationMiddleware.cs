using System.Threading.RateLimiting;
using Grpc.Core;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.JwtBearer;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Sojourn.ServiceDefaults;
using Sojourn.Text;

namespace Sojourn.Access;

/// <summary>
/// Turns away, before its body is read, every request that has no valid token or comes too fast. Only endpoints marked
/// anonymous need none.
/// </summary>
public sealed class TokenAuthenticationMiddleware(
    AccessSettings access,
    RequestLimits limits,
    ServiceTokens serviceTokens
) : IMiddleware, IDisposable
{
    private readonly PartitionedRateLimiter<string> rateLimiter = LimiterBySubject(limits.RequestsPerSecond);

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
                var issuer = new Uri(access.Issuer);
                options.Authority = access.Issuer;
                options.Audience = access.Audience;
                options.MapInboundClaims = false;
                options.RequireHttpsMetadata = !issuer.IsLoopback;
                options.BackchannelHttpHandler = tls.HandlerFor(issuer);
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

        var caller = await IdentifyAsync(context);
        if (caller is null)
        {
            context.Response.Headers.WWWAuthenticate = JwtBearerDefaults.AuthenticationScheme;
            await context.RefuseAsync(Errors.Unauthenticated());
            return;
        }

        using var lease = caller == Caller.Service ? null : rateLimiter.AttemptAcquire(caller.Subject);
        if (lease is { IsAcquired: false })
        {
            context.Response.Headers.RetryAfter = "1";
            var message = $"One caller may make {limits.RequestsPerSecond} requests a second. Try again shortly.";
            await context.RefuseAsync(Errors.Of(StatusCode.ResourceExhausted, "RATE_LIMIT", message));
            return;
        }

        context.Features.Set(caller);
        await next(context);
    }

    public void Dispose() => rateLimiter.Dispose();

    private static PartitionedRateLimiter<string> LimiterBySubject(int requestsPerSecond)
    {
        TokenBucketRateLimiterOptions BucketFor(string subject) =>
            new()
            {
                TokenLimit = requestsPerSecond,
                TokensPerPeriod = requestsPerSecond,
                ReplenishmentPeriod = TimeSpan.FromSeconds(1),
            };

        return PartitionedRateLimiter.Create(
            (string subject) => RateLimitPartition.GetTokenBucketLimiter(subject, BucketFor)
        );
    }

    /// <summary>Null unless the request has a valid token, a service's or a user's.</summary>
    private async Task<Caller?> IdentifyAsync(HttpContext context)
    {
        var header = context.Request.Headers.Authorization.ToString();
        if (header.StartsWith(ServiceTokens.Scheme, StringComparison.Ordinal))
            return await serviceTokens.IsValidAsync(header) ? Caller.Service : null;

        var result = await context.AuthenticateAsync(JwtBearerDefaults.AuthenticationScheme);
        if (result is not { Principal: { } user, Properties.ExpiresUtc: { } expiry })
            return null;

        // The subject is recorded as the actor, so it has to be a valid name.
        var subject = user.FindFirst("sub")?.Value;
        if (subject is null || Names.Fault(subject) is not null)
            return null;

        context.User = user;
        var grants = user.FindAll(access.GrantsClaim).Select(claim => claim.Value);
        return new Caller(subject, expiry, grants);
    }
}
