using Grpc.Core;
using Sojourn.Client;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using static Sojourn.Messages.RequestText;

namespace Sojourn.Ingestion;

internal sealed class IngestionEndpoint(
    TrialWriter writer,
    TrialReader reader,
    Snapshots snapshots,
    SnapshotStore contents
) : V1.IngestionService.IngestionServiceBase
{
    public override async Task<V1.ImportTrialResponse> ImportTrial(
        IAsyncStreamReader<V1.ImportTrialRequest> requestStream,
        ServerCallContext context
    )
    {
        var parts = await requestStream.ReadAllAsync(context.CancellationToken).ToListAsync();
        var first = parts.FirstOrDefault() ?? new();
        var provenance = new Provenance(Actor(first.Actor), Guid.CreateVersion7().ToString());
        var imported = await writer.ImportAsync(
            Name("trial", first.Trial),
            TrialChunks.Join([.. parts.Select(part => part.Chunk).OfType<V1.TrialChunk>()]),
            first,
            provenance,
            context.CancellationToken
        );
        Telemetry.CountEvents(V1.Outcome.Recorded, imported.Events);
        return imported;
    }

    public override Task RecordEvents(
        IAsyncStreamReader<V1.RecordEventsRequest> requestStream,
        IServerStreamWriter<V1.RecordEventsResponse> responseStream,
        ServerCallContext context
    ) =>
        new EventRecorder(writer).RunAsync(
            requestStream.ReadAllAsync(context.CancellationToken),
            async answers =>
            {
                Count(answers);
                foreach (var (index, answer) in answers.Index())
                {
                    responseStream.WriteOptions = new(index + 1 < answers.Count ? WriteFlags.BufferHint : default);
                    await responseStream.WriteAsync(answer);
                }
            },
            context.CancellationToken
        );

    public override async Task<V1.AppendEventsResponse> AppendEvents(
        IAsyncStreamReader<V1.AppendEventsRequest> requestStream,
        ServerCallContext context
    )
    {
        var parts = await requestStream.ReadAllAsync(context.CancellationToken).ToListAsync();
        var first = parts.FirstOrDefault() ?? new();
        var answers = await writer.RecordAsync(
            Name("trial", first.Trial),
            [.. parts.SelectMany(part => part.Events)],
            new(Actor(first.Actor), Guid.CreateVersion7().ToString()),
            context.CancellationToken,
            first.AfterPosition
        );
        Count(answers);
        return new() { Position = answers.Select(answer => answer.Position).DefaultIfEmpty(first.AfterPosition).Max() };
    }

    public override Task<V1.GetTrialResponse> GetTrial(V1.GetTrialRequest request, ServerCallContext context) =>
        reader.DescribeAsync(Name("trial", request.Trial), request.AfterPosition, context.CancellationToken);

    public override async Task<V1.ListTrialsResponse> ListTrials(
        V1.ListTrialsRequest request,
        ServerCallContext context
    )
    {
        var page = Page.Of(request.PageSize, request.PageToken);
        var (trials, next) = page.From(await reader.ListAsync(page, context.CancellationToken));
        return new() { Trials = { trials }, NextPageToken = next };
    }

    public override async Task<V1.ListFindingsResponse> ListFindings(
        V1.ListFindingsRequest request,
        ServerCallContext context
    )
    {
        var (findings, next) = Page.Of(request.PageSize, request.PageToken)
            .Within(
                await reader.FindingsAsync(Name("trial", request.Trial), request.Position, context.CancellationToken)
            );
        return new() { Findings = { findings }, NextPageToken = next };
    }

    public override async Task<V1.ListChangesResponse> ListChanges(
        V1.ListChangesRequest request,
        ServerCallContext context
    )
    {
        var page = Page.Of(request.PageSize, request.PageToken);
        var (changes, next) = page.From(
            await reader.ChangesAsync(Name("trial", request.Trial), page, context.CancellationToken)
        );
        return new() { Changes = { changes }, NextPageToken = next };
    }

    public override async Task ReadEvents(
        V1.ReadEventsRequest request,
        IServerStreamWriter<V1.ReadEventsResponse> responseStream,
        ServerCallContext context
    )
    {
        var (trial, patient) = (Name("trial", request.Trial), OptionalName("patient", request.PatientId));
        if (
            await reader.ReadAsync(
                trial,
                patient,
                request.Position,
                events => responseStream.WriteAsync(new() { Events = { events } }),
                context.CancellationToken
            ) == 0
            && patient is not ""
        )
            throw Errors.NotFound($"patient {patient} of the trial '{trial}'");
    }

    public override async Task<V1.CreateSnapshotResponse> CreateSnapshot(
        V1.CreateSnapshotRequest request,
        ServerCallContext context
    ) => new() { Snapshot = await snapshots.CreateAsync(request, context.CancellationToken) };

    public override async Task<V1.ListSnapshotsResponse> ListSnapshots(
        V1.ListSnapshotsRequest request,
        ServerCallContext context
    )
    {
        var page = Page.Of(request.PageSize, request.PageToken);
        var (found, next) = page.From(
            await snapshots.ListAsync(
                OptionalName("trial", request.Trial),
                OptionalName("snapshot", request.Snapshot),
                page,
                context.CancellationToken
            )
        );
        return new() { Snapshots = { found }, NextPageToken = next };
    }

    public override async Task ReadSnapshot(
        V1.ReadSnapshotRequest request,
        IServerStreamWriter<V1.ReadSnapshotResponse> responseStream,
        ServerCallContext context
    )
    {
        foreach (var chunk in (await contents.GetWithChunksAsync(request.SnapshotId, context.CancellationToken)).Chunks)
            await responseStream.WriteAsync(new() { Chunk = chunk }, context.CancellationToken);
    }

    private static void Count(List<V1.RecordEventsResponse> answers)
    {
        foreach (var (outcome, count) in answers.CountBy(answer => answer.Outcome))
            Telemetry.CountEvents(outcome, count);
    }
}
