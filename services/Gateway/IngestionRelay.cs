using Grpc.Core;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>Passes Ingestion's calls on, where that service runs in a process of its own.</summary>
internal sealed class IngestionRelay(Peers peers) : V1.IngestionService.IngestionServiceBase
{
    public override async Task<V1.ImportTrialResponse> ImportTrial(IAsyncStreamReader<V1.ImportTrialRequest> requestStream, ServerCallContext context) =>
        await peers.ImportAsync(await requestStream.ReadAllAsync(context.CancellationToken).ToListAsync(), context.CancellationToken);

    public override Task<V1.CreateSnapshotResponse> CreateSnapshot(V1.CreateSnapshotRequest request, ServerCallContext context) =>
        peers.CallAsync(options => peers.Ingestion.CreateSnapshotAsync(request, options), context.CancellationToken);

    public override async Task ReadSnapshot(V1.ReadSnapshotRequest request, IServerStreamWriter<V1.ReadSnapshotResponse> responseStream, ServerCallContext context)
    {
        foreach (var part in await peers.ReadAsync(options => peers.Ingestion.ReadSnapshot(request, options), context.CancellationToken))
            await responseStream.WriteAsync(part, context.CancellationToken);
    }
}
