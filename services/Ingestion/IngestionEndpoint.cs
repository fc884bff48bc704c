using Grpc.Core;
using Sojourn.Estimation;
using Sojourn.Stages;

namespace Sojourn.Ingestion;

internal sealed class IngestionEndpoint(TrialStore trials, SnapshotStore snapshots) : V1.IngestionService.IngestionServiceBase
{
    public override async Task<V1.ImportTrialResponse> ImportTrial(IAsyncStreamReader<V1.ImportTrialRequest> requestStream, ServerCallContext context)
    {
        var parts = await requestStream.ReadAllAsync(context.CancellationToken).ToListAsync();
        var first = parts.FirstOrDefault() ?? new();
        var provenance = new Provenance(Name("actor", first.Actor is "" ? "unknown" : first.Actor), Guid.CreateVersion7().ToString());
        return await trials.ImportAsync(Name("trial", first.Trial), TrialChunks.Join([.. parts.Select(part => part.Chunk).OfType<V1.TrialChunk>()]), provenance, context.CancellationToken);
    }

    public override async Task<V1.CreateSnapshotResponse> CreateSnapshot(V1.CreateSnapshotRequest request, ServerCallContext context) =>
        new() { Snapshot = await trials.SnapshotAsync(Name("trial", request.Trial), request.Position, context.CancellationToken) };

    public override async Task ReadSnapshot(V1.ReadSnapshotRequest request, IServerStreamWriter<V1.ReadSnapshotResponse> responseStream, ServerCallContext context)
    {
        foreach (var chunk in (await snapshots.GetWithChunksAsync(request.SnapshotId, context.CancellationToken)).Chunks)
            await responseStream.WriteAsync(new() { Chunk = chunk }, context.CancellationToken);
    }

    private static string Name(string of, string name) => TrialChecks.NameFault(name) is { } fault ? throw new InputException($"The name of the {of} {fault}.") : name.Trim();
}
