using Grpc.Core;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Messages;
using Sojourn.Stages;

namespace Sojourn.Censoring;

/// <summary>
/// Fits the censoring model to a snapshot, once for each choice of settings, and serves the stored fits.
/// </summary>
internal sealed class CensoringEndpoint(FitStore fits, Peers peers) : V1.CensoringService.CensoringServiceBase
{
    public override async Task<V1.EstimateCensoringResponse> EstimateCensoring(
        V1.EstimateCensoringRequest request,
        ServerCallContext context
    )
    {
        var cancellation = context.CancellationToken;
        var (snapshotId, trial) = await peers.ReadSnapshotAsync(request.SnapshotId, cancellation);
        var choice = CensoringChoice.Of(trial, request);
        var id = Identifiers.OfCensoringFit(snapshotId, choice);
        if (await fits.FindAsync(id, cancellation) is { } known)
            return new() { Fit = known };

        var (fit, chunks) = await LongWork.RunAsync(
            () => CensoringStage.Run(snapshotId, choice, cancellation),
            cancellation
        );
        var stored = await fits.AddAsync(id, snapshotId, fit, chunks, cancellation);
        return new() { Fit = stored };
    }

    public override async Task ReadCensoringFit(
        V1.ReadCensoringFitRequest request,
        IServerStreamWriter<V1.ReadCensoringFitResponse> responseStream,
        ServerCallContext context
    )
    {
        var (fit, chunks) = await fits.GetWithChunksAsync(request.CensoringFitId, context.CancellationToken);
        foreach (var (position, chunk) in chunks.Index())
        {
            // Only the first message carries the summary.
            var response = new V1.ReadCensoringFitResponse { Fit = position == 0 ? fit : null, Chunk = chunk };
            await responseStream.WriteAsync(response, context.CancellationToken);
        }
    }

    public override async Task<V1.EraseFitsResponse> EraseFits(V1.EraseFitsRequest request, ServerCallContext context)
    {
        await fits.EraseAsync([.. request.SnapshotIds], context.CancellationToken);
        return new();
    }
}
