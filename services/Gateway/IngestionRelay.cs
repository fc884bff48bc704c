using Grpc.Core;
using Sojourn.Client;

namespace Sojourn.Gateway;

/// <summary>
/// Passes Ingestion's calls on, where that service runs in a process of its own. Streams are not retried here: their
/// client knows where to resume.
/// </summary>
internal sealed class IngestionRelay(Peers peers) : V1.IngestionService.IngestionServiceBase
{
    public override async Task<V1.ImportTrialResponse> ImportTrial(
        IAsyncStreamReader<V1.ImportTrialRequest> requestStream,
        ServerCallContext context
    )
    {
        var requests = await requestStream.ReadAllAsync(context.CancellationToken).ToListAsync();
        return await peers.ImportAsync(requests, context.CancellationToken);
    }

    public override async Task RecordEvents(
        IAsyncStreamReader<V1.RecordEventsRequest> requestStream,
        IServerStreamWriter<V1.RecordEventsResponse> responseStream,
        ServerCallContext context
    )
    {
        using var call = peers.Ingestion.RecordEvents(
            deadline: context.Deadline,
            cancellationToken: context.CancellationToken
        );
        async Task SendAsync()
        {
            await CopyAsync(requestStream, call.RequestStream, context);
            await call.RequestStream.CompleteAsync();
        }

        var sending = SendAsync();
        var receiving = CopyAsync(call.ResponseStream, responseStream, context);

        // A failure on either side ends the call, without waiting for a client that has nothing to send.
        await foreach (var side in Task.WhenEach(sending, receiving))
            await side;
    }

    public override async Task<V1.AppendEventsResponse> AppendEvents(
        IAsyncStreamReader<V1.AppendEventsRequest> requestStream,
        ServerCallContext context
    )
    {
        var requests = await requestStream.ReadAllAsync(context.CancellationToken).ToListAsync();
        return await peers.SendAsync(peers.Ingestion.AppendEvents, requests, context.CancellationToken);
    }

    public override Task<V1.GetTrialResponse> GetTrial(V1.GetTrialRequest request, ServerCallContext context) =>
        RelayAsync(peers.Ingestion.GetTrialAsync, request, context);

    public override Task<V1.ListTrialsResponse> ListTrials(V1.ListTrialsRequest request, ServerCallContext context) =>
        RelayAsync(peers.Ingestion.ListTrialsAsync, request, context);

    public override Task<V1.ListFindingsResponse> ListFindings(
        V1.ListFindingsRequest request,
        ServerCallContext context
    ) => RelayAsync(peers.Ingestion.ListFindingsAsync, request, context);

    public override Task<V1.ListChangesResponse> ListChanges(
        V1.ListChangesRequest request,
        ServerCallContext context
    ) => RelayAsync(peers.Ingestion.ListChangesAsync, request, context);

    public override Task<V1.CreateSnapshotResponse> CreateSnapshot(
        V1.CreateSnapshotRequest request,
        ServerCallContext context
    ) => RelayAsync(peers.Ingestion.CreateSnapshotAsync, request, context);

    public override Task<V1.ListSnapshotsResponse> ListSnapshots(
        V1.ListSnapshotsRequest request,
        ServerCallContext context
    ) => RelayAsync(peers.Ingestion.ListSnapshotsAsync, request, context);

    public override Task<V1.ArchiveTrialResponse> ArchiveTrial(
        V1.ArchiveTrialRequest request,
        ServerCallContext context
    ) => RelayAsync(peers.Ingestion.ArchiveTrialAsync, request, context);

    public override Task ReadEvents(
        V1.ReadEventsRequest request,
        IServerStreamWriter<V1.ReadEventsResponse> responseStream,
        ServerCallContext context
    ) => RelayAsync(peers.Ingestion.ReadEvents, request, responseStream, context);

    public override Task ReadSnapshot(
        V1.ReadSnapshotRequest request,
        IServerStreamWriter<V1.ReadSnapshotResponse> responseStream,
        ServerCallContext context
    ) => RelayAsync(peers.Ingestion.ReadSnapshot, request, responseStream, context);

    private static async Task CopyAsync<T>(
        IAsyncStreamReader<T> from,
        IAsyncStreamWriter<T> to,
        ServerCallContext context
    )
    {
        await foreach (var message in from.ReadAllAsync(context.CancellationToken))
            await to.WriteAsync(message);
    }

    private static async Task RelayAsync<TRequest, TResponse>(
        Func<TRequest, CallOptions, AsyncServerStreamingCall<TResponse>> start,
        TRequest request,
        IServerStreamWriter<TResponse> responses,
        ServerCallContext context
    )
    {
        var deadline = DateTime.UtcNow + Resilience.Transfer;
        using var call = start(request, new(deadline: deadline, cancellationToken: context.CancellationToken));
        await CopyAsync(call.ResponseStream, responses, context);
    }

    private Task<TResponse> RelayAsync<TRequest, TResponse>(
        Func<TRequest, CallOptions, AsyncUnaryCall<TResponse>> start,
        TRequest request,
        ServerCallContext context
    ) => peers.CallAsync(options => start(request, options), context.CancellationToken);
}
