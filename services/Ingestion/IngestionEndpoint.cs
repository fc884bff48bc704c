using Grpc.Core;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using static Sojourn.Access.RequestText;

namespace Sojourn.Ingestion;

/// <summary>
/// Ingestion's gRPC service. It checks the names in each request, and passes the work on to the store.
/// </summary>
internal sealed class IngestionEndpoint(
    TrialWriter writer,
    TrialReader reader,
    Snapshots snapshots,
    SnapshotContents contents,
    Archive archive,
    EventEraser eraser
) : V1.IngestionService.IngestionServiceBase
{
    public override async Task<V1.ImportTrialResponse> ImportTrial(
        IAsyncStreamReader<V1.ImportTrialRequest> requestStream,
        ServerCallContext context
    )
    {
        var parts = await requestStream.ReadAllAsync(context.CancellationToken).ToListAsync();
        var first = parts.FirstOrDefault() ?? new();
        var provenance = new Provenance(Actor(first.Actor), Provenance.NewRequestId());
        var trial = Name("trial", first.Trial);
        var incoming = TrialChunks.Join([.. parts.Select(part => part.Chunk).OfType<V1.TrialChunk>()]);
        var imported = await writer.ImportAsync(trial, incoming, first, provenance, context.CancellationToken);
        Telemetry.CountEvents(V1.Outcome.Recorded, imported.Events);
        return imported;
    }

    public override Task RecordEvents(
        IAsyncStreamReader<V1.RecordEventsRequest> requestStream,
        IServerStreamWriter<V1.RecordEventsResponse> responseStream,
        ServerCallContext context
    )
    {
        var requests = requestStream.ReadAllAsync(context.CancellationToken);
        var recorder = new EventRecorder(writer);
        return recorder.RunAsync(requests, answers => SendAsync(answers, responseStream), context.CancellationToken);
    }

    public override async Task<V1.AppendEventsResponse> AppendEvents(
        IAsyncStreamReader<V1.AppendEventsRequest> requestStream,
        ServerCallContext context
    )
    {
        var parts = await requestStream.ReadAllAsync(context.CancellationToken).ToListAsync();
        var first = parts.FirstOrDefault() ?? new();
        var trial = Name("trial", first.Trial);
        var provenance = new Provenance(Actor(first.Actor), Provenance.NewRequestId());
        var answers = await writer.RecordAsync(
            trial,
            [.. parts.SelectMany(part => part.Events)],
            provenance,
            context.CancellationToken,
            onlyAfter: first.AfterPosition
        );
        CountOutcomes(answers);
        var position = answers.Count == 0 ? first.AfterPosition : answers.Max(answer => answer.Position);
        return new() { Position = position };
    }

    public override Task<V1.GetTrialResponse> GetTrial(V1.GetTrialRequest request, ServerCallContext context) =>
        reader.DescribeAsync(Name("trial", request.Trial), request.AfterPosition, context.CancellationToken);

    public override async Task<V1.ListTrialsResponse> ListTrials(
        V1.ListTrialsRequest request,
        ServerCallContext context
    )
    {
        var page = Page.Of(request.PageSize, request.PageToken);
        var (trials, next) = page.From(await reader.ListAsync(request.WithArchived, page, context.CancellationToken));
        return new() { Trials = { trials }, NextPageToken = next };
    }

    public override async Task<V1.ListFindingsResponse> ListFindings(
        V1.ListFindingsRequest request,
        ServerCallContext context
    )
    {
        var page = Page.Of(request.PageSize, request.PageToken);
        var trial = Name("trial", request.Trial);
        var (findings, next) = page.Within(
            await reader.FindingsAsync(trial, request.Position, context.CancellationToken)
        );
        return new() { Findings = { findings }, NextPageToken = next };
    }

    public override async Task<V1.ListChangesResponse> ListChanges(
        V1.ListChangesRequest request,
        ServerCallContext context
    )
    {
        var page = Page.Of(request.PageSize, request.PageToken);
        var trial = Name("trial", request.Trial);
        var (changes, next) = page.From(await reader.ChangesAsync(trial, page, context.CancellationToken));
        return new() { Changes = { changes }, NextPageToken = next };
    }

    public override async Task ReadEvents(
        V1.ReadEventsRequest request,
        IServerStreamWriter<V1.ReadEventsResponse> responseStream,
        ServerCallContext context
    )
    {
        var trial = Name("trial", request.Trial);
        var patient = OptionalName("patient", request.PatientId);
        var eventsSent = await reader.ReadAsync(
            trial,
            patient,
            request.Position,
            events => responseStream.WriteAsync(new() { Events = { events } }),
            context.CancellationToken
        );
        if (eventsSent == 0 && patient is not "")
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
        var trial = OptionalName("trial", request.Trial);
        var labelOrId = OptionalName("snapshot", request.Snapshot);
        var (found, next) = page.From(await snapshots.ListAsync(trial, labelOrId, page, context.CancellationToken));
        return new() { Snapshots = { found }, NextPageToken = next };
    }

    public override async Task ReadSnapshot(
        V1.ReadSnapshotRequest request,
        IServerStreamWriter<V1.ReadSnapshotResponse> responseStream,
        ServerCallContext context
    )
    {
        var chunks = await contents.ReadAsync(request.SnapshotId, context.CancellationToken);
        foreach (var chunk in chunks)
            await responseStream.WriteAsync(new() { Chunk = chunk }, context.CancellationToken);
    }

    public override async Task<V1.ArchiveTrialResponse> ArchiveTrial(
        V1.ArchiveTrialRequest request,
        ServerCallContext context
    )
    {
        await archive.SetAsync(request, context.CancellationToken);
        return new();
    }

    public override Task<V1.EraseEventsResponse> EraseEvents(
        V1.EraseEventsRequest request,
        ServerCallContext context
    ) => eraser.EraseAsync(request.Erasure ?? new(), context.CancellationToken);

    /// <summary>Buffers all answers but the last, so that a batch is flushed once.</summary>
    private static async Task SendAsync(
        List<V1.RecordEventsResponse> answers,
        IServerStreamWriter<V1.RecordEventsResponse> responseStream
    )
    {
        CountOutcomes(answers);
        foreach (var (index, answer) in answers.Index())
        {
            var isLast = index == answers.Count - 1;
            responseStream.WriteOptions = new WriteOptions(isLast ? default : WriteFlags.BufferHint);
            await responseStream.WriteAsync(answer);
        }
    }

    private static void CountOutcomes(List<V1.RecordEventsResponse> answers)
    {
        foreach (var (outcome, count) in answers.CountBy(answer => answer.Outcome))
            Telemetry.CountEvents(outcome, count);
    }
}
