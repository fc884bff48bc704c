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
    private readonly ConcurrentDictionary<string, Lazy<(GrpcChannel Channel, CallInvoker Guarded)>> channels = [];
    private readonly Resilience resilience = new(retries);

    public V1.IngestionService.IngestionServiceClient Ingestion => new(Channel(ServiceNames.Ingestion));

    public V1.CensoringService.CensoringServiceClient Censoring => new(Channel(ServiceNames.Censoring));

    public V1.FittingService.FittingServiceClient Fitting => new(Channel(ServiceNames.Fitting));

    public V1.InferenceService.InferenceServiceClient Inference => new(Channel(ServiceNames.Inference));

    public V1.AnalysisService.AnalysisServiceClient Gateway => new(Channel(ServiceNames.Gateway));

    public V1.StandingService.StandingServiceClient Standing => new(Channel(ServiceNames.Gateway));

    public V1.AuditService.AuditServiceClient Audit => new(Channel(ServiceNames.Gateway));

    public V1.FhirService.FhirServiceClient Fhir => new(Channel(ServiceNames.Gateway));

    public Task<T> CallAsync<T>(
        Func<CallOptions, AsyncUnaryCall<T>> start,
        CancellationToken cancellation,
        TimeSpan? allowed = null
    ) =>
        resilience.CallAsync(
            allowed ?? Resilience.Transfer,
            async options =>
            {
                using var call = start(options);
                return await call;
            },
            cancellation
        );

    /// <summary>Not retried, since each recommendation that is given is logged.</summary>
    public async Task<V1.RecommendResponse> RecommendAsync(
        V1.RecommendRequest request,
        CancellationToken cancellation
    ) =>
        await Gateway.RecommendAsync(
            request,
            deadline: DateTime.UtcNow + Resilience.Transfer,
            cancellationToken: cancellation
        );

    /// <summary>Events have ids, so after a retry those that the first try recorded are answered as duplicates.</summary>
    public Task<List<V1.RecordEventsResponse>> RecordAsync(
        string trial,
        string actor,
        IEnumerable<V1.TrialEvent> events,
        CancellationToken cancellation
    ) =>
        resilience.CallAsync(
            Resilience.Transfer,
            async options =>
            {
                using var call = Ingestion.RecordEvents(options);
                var answers = call.ResponseStream.ReadAllAsync(options.CancellationToken).ToListAsync().AsTask();
                foreach (var fact in events)
                    await call.RequestStream.WriteAsync(
                        new()
                        {
                            Trial = trial,
                            Actor = actor,
                            Event = fact,
                        },
                        options.CancellationToken
                    );
                await call.RequestStream.CompleteAsync();
                return await answers;
            },
            cancellation
        );

    /// <summary>Reads a whole stream. A retry starts it afresh, so <paramref name="onEach"/> may see a message again.</summary>
    public Task<List<T>> ReadAsync<T>(
        Func<CallOptions, AsyncServerStreamingCall<T>> start,
        CancellationToken cancellation,
        TimeSpan? allowed = null,
        Action<T>? onEach = null
    ) =>
        resilience.CallAsync(
            allowed ?? Resilience.Transfer,
            async options =>
            {
                using var call = start(options);
                List<T> messages = [];
                await foreach (var message in call.ResponseStream.ReadAllAsync(options.CancellationToken))
                {
                    onEach?.Invoke(message);
                    messages.Add(message);
                }

                return messages;
            },
            cancellation
        );

    public Task<TResponse> SendAsync<TRequest, TResponse>(
        Func<CallOptions, AsyncClientStreamingCall<TRequest, TResponse>> start,
        IEnumerable<TRequest> requests,
        CancellationToken cancellation
    ) =>
        resilience.CallAsync(
            Resilience.Transfer,
            async options =>
            {
                using var call = start(options);
                foreach (var request in requests)
                    await call.RequestStream.WriteAsync(request, options.CancellationToken);
                await call.RequestStream.CompleteAsync();
                return await call;
            },
            cancellation
        );

    public Task<V1.ImportTrialResponse> ImportAsync(
        IEnumerable<V1.ImportTrialRequest> requests,
        CancellationToken cancellation
    ) => SendAsync(Ingestion.ImportTrial, requests, cancellation);

    /// <param name="header">The first message, without its chunk.</param>
    public Task<V1.ImportTrialResponse> ImportAsync(
        V1.ImportTrialRequest header,
        Trial trial,
        CancellationToken cancellation
    ) =>
        ImportAsync(
            TrialChunks
                .Split(trial)
                .Select(
                    (chunk, index) =>
                        index == 0 ? new V1.ImportTrialRequest(header) { Chunk = chunk } : new() { Chunk = chunk }
                ),
            cancellation
        );

    /// <summary>Fetches a snapshot and checks it against its id, so that damaged data cannot be analysed under a sound name.</summary>
    public async Task<(string Id, Trial Trial)> ReadSnapshotAsync(string snapshotId, CancellationToken cancellation)
    {
        var parts = await ReadAsync(
            options => Ingestion.ReadSnapshot(new() { SnapshotId = snapshotId }, options),
            cancellation
        );
        var trial = TrialChunks.Join([.. parts.Select(part => part.Chunk)]);
        var id = Identifiers.OfSnapshot(trial);
        return id.StartsWith(snapshotId, StringComparison.OrdinalIgnoreCase)
            ? (id, trial)
            : throw Errors.Of(
                StatusCode.DataLoss,
                "DAMAGED",
                $"The stored snapshot {snapshotId} no longer has the content that its id names."
            );
    }

    public async Task<(Trial Trial, Chunked<V1.CensoringFit, V1.CensoringChunk> Fit)> ReadCensoringAsync(
        string censoringFitId,
        CancellationToken cancellation
    )
    {
        var parts = await ReadAsync(
            options => Censoring.ReadCensoringFit(new() { CensoringFitId = censoringFitId }, options),
            cancellation
        );
        var (_, trial) = await ReadSnapshotAsync(parts[0].Fit.SnapshotId, cancellation);
        return (trial, new(parts[0].Fit, [.. parts.Select(part => part.Chunk)]));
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
        foreach (var channel in channels.Values.Where(channel => channel.IsValueCreated))
            channel.Value.Channel.Dispose();
    }

    private CallInvoker Channel(string service) =>
        channels
            .GetOrAdd(service, name => new(() =>
                {
                    var channel = connect(name);
                    return (channel, channel.Intercept(new CircuitBreaker(name)));
                }))
            .Value.Guarded;
}
