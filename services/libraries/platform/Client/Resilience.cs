using Grpc.Core;
using Polly;

namespace Sojourn.Client;

/// <summary>
/// Gives a whole call, with its streams, a deadline, and repeats it while the other side is unavailable.
/// It is for calls that are safe to repeat: results are named by their inputs, and most writes are idempotent.
/// </summary>
public sealed class Resilience(int retries)
{
    /// <summary>The time allowed for looking up and moving data.</summary>
    public static readonly TimeSpan Transfer = TimeSpan.FromMinutes(30);

    /// <summary>The time allowed for work that may take long.</summary>
    public static readonly TimeSpan Computation = TimeSpan.FromHours(24);

    private readonly ResiliencePipeline pipeline = new ResiliencePipelineBuilder()
        .AddRetry(
            new()
            {
                ShouldHandle = new PredicateBuilder().Handle<RpcException>(IsTransient),
                MaxRetryAttempts = retries,
                BackoffType = DelayBackoffType.Exponential,
                UseJitter = true,
                Delay = TimeSpan.FromMilliseconds(200),
                MaxDelay = TimeSpan.FromSeconds(3),
            }
        )
        .Build();

    public async Task<T> CallAsync<T>(TimeSpan allowed, Func<CallOptions, Task<T>> call, CancellationToken cancellation)
    {
        var deadline = DateTime.UtcNow + allowed;
        return await pipeline.ExecuteAsync(
            async token => await call(new(deadline: deadline, cancellationToken: token)),
            cancellation
        );
    }

    /// <summary>
    /// A connection that breaks in mid-call can surface under other codes than UNAVAILABLE, with the I/O fault as its
    /// cause.
    /// </summary>
    internal static bool IsTransient(RpcException failure)
    {
        if (failure.StatusCode == StatusCode.Unavailable)
            return true;
        var hasBrokenConnection = failure.Status.DebugException is IOException or HttpRequestException;
        return failure.StatusCode == StatusCode.Internal && hasBrokenConnection;
    }
}
