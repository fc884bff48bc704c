using System.Collections.Concurrent;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Grpc.Net.Client;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;

namespace Sojourn.Client;

/// <summary>Calls to the services, each with a deadline, retries and its service's circuit breaker.</summary>
/// <param name="connect">Opens a channel to the service of the given name.</param>
/// <param name="retries">The default rides out about half a minute without the other side.</param>
public sealed class Peers(Func<string, GrpcChannel> connect, int retries = 14) : IDisposable
{
    private readonly ConcurrentDictionary<string, Lazy<Connection>> connections = [];
    private readonly Resilience resilience = new(retries);

    /// <summary>Says with each call who makes it.</summary>
    private Metadata.Entry? identity;

    public V1.IngestionService.IngestionServiceClient Ingestion => new(InvokerFor(ServiceNames.Ingestion));

    public V1.CensoringService.CensoringServiceClient Censoring => new(InvokerFor(ServiceNames.Censoring));

    public V1.FittingService.FittingServiceClient Fitting => new(InvokerFor(ServiceNames.Fitting));

    public V1.InferenceService.InferenceServiceClient Inference => new(InvokerFor(ServiceNames.Inference));

    public V1.AnalysisService.AnalysisServiceClient Gateway => new(InvokerFor(ServiceNames.Gateway));

    public V1.StandingService.StandingServiceClient Standing => new(InvokerFor(ServiceNames.Gateway));

    public V1.AuditService.AuditServiceClient Audit => new(InvokerFor(ServiceNames.Gateway));

    public V1.ErasureService.ErasureServiceClient Erasure => new(InvokerFor(ServiceNames.Gateway));

    public V1.FhirService.FhirServiceClient Fhir => new(InvokerFor(ServiceNames.Gateway));

    /// <summary>The same connections, for calls that name their actor.</summary>
    public Peers As(string actor) => With(new(CallHeaders.Actor, Uri.EscapeDataString(actor)));

    /// <summary>The same connections, for calls that a service makes in the course of its work.</summary>
    public Peers AsService() => With(new(CallHeaders.Service, "true"));

    /// <summary>Makes a call that has one request and one response.</summary>
    public Task<T> CallAsync<T>(
        Func<CallOptions, AsyncUnaryCall<T>> start,
        CancellationToken cancellation,
        TimeSpan? allowed = null
    )
    {
        async Task<T> AttemptAsync(CallOptions options)
        {
            using var call = start(options);
            return await call;
        }

        return resilience.CallAsync(allowed ?? Resilience.Transfer, AttemptAsync, cancellation);
    }

    /// <summary>Not retried, since each recommendation that is given is logged.</summary>
    public async Task<V1.RecommendResponse> RecommendAsync(V1.RecommendRequest request, CancellationToken cancellation)
    {
        var deadline = DateTime.UtcNow + Resilience.Transfer;
        return await Gateway.RecommendAsync(request, deadline: deadline, cancellationToken: cancellation);
    }

    /// <summary>
    /// Events have ids, so after a retry those that the first try recorded are answered as duplicates.
    /// </summary>
    public Task<List<V1.RecordEventsResponse>> RecordAsync(
        string trial,
        string actor,
        IEnumerable<V1.TrialEvent> events,
        CancellationToken cancellation
    )
    {
        async Task<List<V1.RecordEventsResponse>> AttemptAsync(CallOptions options)
        {
            using var call = Ingestion.RecordEvents(options);

            // Answers are read while events are written, or both sides would stall once the buffers are full.
            var responses = call.ResponseStream.ReadAllAsync(options.CancellationToken);
            var answers = responses.ToListAsync(CancellationToken.None).AsTask();
            foreach (var trialEvent in events)
            {
                var request = new V1.RecordEventsRequest
                {
                    Trial = trial,
                    Actor = actor,
                    Event = trialEvent,
                };
                await call.RequestStream.WriteAsync(request, options.CancellationToken);
            }

            await call.RequestStream.CompleteAsync();
            return await answers;
        }

        return resilience.CallAsync(Resilience.Transfer, AttemptAsync, cancellation);
    }

    /// <summary>
    /// Reads a whole stream. A retry starts it afresh, so <paramref name="onEach"/> may see a message again.
    /// </summary>
    public Task<List<T>> ReadAsync<T>(
        Func<CallOptions, AsyncServerStreamingCall<T>> start,
        CancellationToken cancellation,
        TimeSpan? allowed = null,
        Action<T>? onEach = null
    )
    {
        async Task<List<T>> AttemptAsync(CallOptions options)
        {
            using var call = start(options);
            List<T> messages = [];
            await foreach (var message in call.ResponseStream.ReadAllAsync(options.CancellationToken))
            {
                onEach?.Invoke(message);
                messages.Add(message);
            }

            return messages;
        }

        return resilience.CallAsync(allowed ?? Resilience.Transfer, AttemptAsync, cancellation);
    }

    /// <summary>Writes a whole stream. A retry enumerates the requests again.</summary>
    public Task<TResponse> SendAsync<TRequest, TResponse>(
        Func<CallOptions, AsyncClientStreamingCall<TRequest, TResponse>> start,
        IEnumerable<TRequest> requests,
        CancellationToken cancellation
    )
    {
        async Task<TResponse> AttemptAsync(CallOptions options)
        {
            using var call = start(options);
            foreach (var request in requests)
                await call.RequestStream.WriteAsync(request, options.CancellationToken);
            await call.RequestStream.CompleteAsync();
            return await call;
        }

        return resilience.CallAsync(Resilience.Transfer, AttemptAsync, cancellation);
    }

    public Task<V1.ImportTrialResponse> ImportAsync(
        IEnumerable<V1.ImportTrialRequest> requests,
        CancellationToken cancellation
    ) => SendAsync(Ingestion.ImportTrial, requests, cancellation);

    /// <param name="header">The first message, without its chunk.</param>
    public Task<V1.ImportTrialResponse> ImportAsync(
        V1.ImportTrialRequest header,
        Trial trial,
        CancellationToken cancellation
    )
    {
        V1.ImportTrialRequest RequestFor(V1.TrialChunk chunk, int index) =>
            index == 0 ? new(header) { Chunk = chunk } : new() { Chunk = chunk };

        return ImportAsync(TrialChunks.Split(trial).Select(RequestFor), cancellation);
    }

    /// <summary>
    /// Fetches a snapshot and checks it against its id, so that damaged data cannot be analysed under a sound name.
    /// </summary>
    public async Task<(string Id, Trial Trial)> ReadSnapshotAsync(string snapshotId, CancellationToken cancellation)
    {
        var parts = await ReadAsync(
            options => Ingestion.ReadSnapshot(new() { SnapshotId = snapshotId }, options),
            cancellation
        );
        var trial = TrialChunks.Join([.. parts.Select(part => part.Chunk)]);
        var id = Identifiers.OfSnapshot(trial);
        if (!id.StartsWith(snapshotId, StringComparison.OrdinalIgnoreCase))
        {
            throw Errors.Of(
                StatusCode.DataLoss,
                "DAMAGED",
                $"The stored snapshot {snapshotId} no longer has the content that its id names."
            );
        }

        return (id, trial);
    }

    /// <summary>Fetches a censoring fit, and the snapshot that it was fitted to.</summary>
    public async Task<(Trial Trial, Chunked<V1.CensoringFit, V1.CensoringChunk> Fit)> ReadCensoringAsync(
        string censoringFitId,
        CancellationToken cancellation
    )
    {
        var parts = await ReadAsync(
            options => Censoring.ReadCensoringFit(new() { CensoringFitId = censoringFitId }, options),
            cancellation
        );
        var summary = parts[0].Fit;
        var (_, trial) = await ReadSnapshotAsync(summary.SnapshotId, cancellation);
        return (trial, new(summary, [.. parts.Select(part => part.Chunk)]));
    }

    public async Task<Chunked<V1.Rule, V1.RuleChunk>> ReadRuleAsync(
        string ruleId,
        bool withValidation,
        CancellationToken cancellation
    )
    {
        var parts = await ReadAsync(
            options => Fitting.ReadRule(new() { RuleId = ruleId, WithValidation = withValidation }, options),
            cancellation
        );
        return new(parts[0].Rule, [.. parts.Select(part => part.Chunk)]);
    }

    public void Dispose()
    {
        foreach (var connection in connections.Values.Where(connection => connection.IsValueCreated))
            connection.Value.Channel.Dispose();
    }

    private Peers With(Metadata.Entry header)
    {
        var copy = (Peers)MemberwiseClone();
        copy.identity = header;
        return copy;
    }

    private CallInvoker InvokerFor(string service)
    {
        // GetOrAdd may run its factory twice in a race. With Lazy, only one channel is ever opened.
        var connection = connections.GetOrAdd(service, name => new Lazy<Connection>(() => Open(name)));
        var invoker = connection.Value.Invoker;
        return identity is { } header ? invoker.Intercept(headers => CallHeaders.With(headers, header)) : invoker;
    }

    private Connection Open(string service)
    {
        var channel = connect(service);
        return new(channel, channel.Intercept(new CircuitBreaker(service)));
    }

    /// <param name="Invoker">The channel behind its circuit breaker.</param>
    private sealed record Connection(GrpcChannel Channel, CallInvoker Invoker);
}
