using System.Threading.RateLimiting;
using Grpc.Core;
using Microsoft.AspNetCore.Http;
using Sojourn.ServiceDefaults;

namespace Sojourn.Access;

/// <summary>
/// Turns away a user's requests that come too fast. Without authentication, all who call from one address are one user.
/// Services and health checks are not counted.
/// </summary>
public sealed class RateLimitMiddleware(RequestLimits limits) : IMiddleware, IDisposable
{
    private readonly PartitionedRateLimiter<string> limiter = LimiterByUser(limits.RequestsPerSecond);

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        var isExempt = Caller.MayBeAnonymous(context) || Caller.IsService(context);
        var user = Caller.Of(context)?.Subject ?? $"{context.Connection.RemoteIpAddress}";
        using var lease = isExempt ? null : limiter.AttemptAcquire(user);
        if (lease is { IsAcquired: false })
        {
            context.Response.Headers.RetryAfter = "1";
            var message = $"One caller may make {limits.RequestsPerSecond} requests a second. Try again shortly.";
            await context.RefuseAsync(Errors.Of(StatusCode.ResourceExhausted, "RATE_LIMIT", message));
            return;
        }

        await next(context);
    }

    public void Dispose() => limiter.Dispose();

    private static PartitionedRateLimiter<string> LimiterByUser(int requestsPerSecond)
    {
        TokenBucketRateLimiterOptions BucketFor(string user) =>
            new()
            {
                TokenLimit = requestsPerSecond,
                TokensPerPeriod = requestsPerSecond,
                ReplenishmentPeriod = TimeSpan.FromSeconds(1),
            };

        return PartitionedRateLimiter.Create(
            (string user) => RateLimitPartition.GetTokenBucketLimiter(user, BucketFor)
        );
    }
}
