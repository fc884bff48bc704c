using Grpc.Core;
using Grpc.Core.Interceptors;
using Polly;
using Polly.CircuitBreaker;
using Sojourn.ServiceDefaults;

namespace Sojourn.Client;

/// <summary>
/// Fails calls to one service at once while most attempts to reach it fail. An answer of any kind, even an error, shows
/// that it is there.
/// </summary>
public sealed class CircuitBreaker(string service) : Interceptor
{
    /// <summary>
    /// A call that has not failed to connect by then has connected. Waiting longer would keep the circuit half open for
    /// a whole computation.
    /// </summary>
    private static readonly TimeSpan ConnectedAfter = Channels.ConnectTimeout + TimeSpan.FromSeconds(1);

    private readonly ResiliencePipeline breaker = new ResiliencePipelineBuilder()
        .AddCircuitBreaker(
            new()
            {
                ShouldHandle = new PredicateBuilder().Handle<RpcException>(Resilience.IsTransient),
                FailureRatio = 0.8,
                MinimumThroughput = 10,
                SamplingDuration = TimeSpan.FromSeconds(10),
                BreakDuration = TimeSpan.FromSeconds(2),
            }
        )
        .Build();

    public override AsyncUnaryCall<TResponse> AsyncUnaryCall<TRequest, TResponse>(
        TRequest request,
        ClientInterceptorContext<TRequest, TResponse> context,
        AsyncUnaryCallContinuation<TRequest, TResponse> continuation
    ) => Start(() => continuation(request, context), call => call.ResponseHeadersAsync);

    public override AsyncServerStreamingCall<TResponse> AsyncServerStreamingCall<TRequest, TResponse>(
        TRequest request,
        ClientInterceptorContext<TRequest, TResponse> context,
        AsyncServerStreamingCallContinuation<TRequest, TResponse> continuation
    ) => Start(() => continuation(request, context), call => call.ResponseHeadersAsync);

    public override AsyncClientStreamingCall<TRequest, TResponse> AsyncClientStreamingCall<TRequest, TResponse>(
        ClientInterceptorContext<TRequest, TResponse> context,
        AsyncClientStreamingCallContinuation<TRequest, TResponse> continuation
    ) => Start(() => continuation(context), call => call.ResponseHeadersAsync);

    public override AsyncDuplexStreamingCall<TRequest, TResponse> AsyncDuplexStreamingCall<TRequest, TResponse>(
        ClientInterceptorContext<TRequest, TResponse> context,
        AsyncDuplexStreamingCallContinuation<TRequest, TResponse> continuation
    ) => Start(() => continuation(context), call => call.ResponseHeadersAsync);

    /// <summary>
    /// Polly decides at once whether the call may start. It learns the outcome in the background, while the caller has
    /// the call.
    /// </summary>
    private TCall Start<TCall>(Func<TCall> start, Func<TCall, Task> answered)
        where TCall : class
    {
        TCall? call = null;
        async ValueTask AttemptAsync(CancellationToken _)
        {
            call = start();
            await answered(call).WaitAsync(ConnectedAfter, CancellationToken.None);
        }

        var attempt = breaker.ExecuteAsync(AttemptAsync).AsTask();

        // Nobody awaits the attempt, so its exception is read here, lest it be reported as unobserved.
        attempt.ContinueWith(
            task => task.Exception,
            CancellationToken.None,
            TaskContinuationOptions.OnlyOnFaulted,
            TaskScheduler.Default
        );
        if (call is not null)
            return call;

        // There is no call, so either starting it threw or the circuit is open.
        var failure = attempt.Exception?.InnerException;
        if (failure is not (null or BrokenCircuitException))
            throw failure;
        throw Errors.Of(StatusCode.Unavailable, "CIRCUIT_OPEN", $"The {service} service has not been answering.");
    }
}
