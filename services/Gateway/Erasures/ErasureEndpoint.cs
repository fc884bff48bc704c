using Grpc.Core;
using Npgsql;
using Sojourn.Access;
using Sojourn.Client;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>
/// Takes an erasure through the services. Ingestion records it first, and each later step can be repeated, so a second
/// call finishes what an interrupted one began.
/// </summary>
internal sealed class ErasureEndpoint(
    ErasedResults results,
    PatientMentions mentions,
    AnalysisCatalog catalog,
    RuleEvents ruleEvents,
    Peers peers,
    NpgsqlDataSource database
) : V1.ErasureService.ErasureServiceBase
{
    public override async Task<V1.EraseResponse> Erase(V1.EraseRequest request, ServerCallContext context)
    {
        var cancellation = context.CancellationToken;
        var trial = RequestText.Name("trial", request.Trial);
        var patient = RequestText.OptionalName("patient", request.PatientId);
        var preview = await EraseEventsAsync(new(request) { Confirmed = false }, cancellation);
        var snapshots = await peers.SnapshotsAsync(trial, labelOrId: "", cancellation);
        string[] snapshotIds = [.. snapshots.Select(snapshot => snapshot.SnapshotId)];
        var logEntries = await mentions.CountAsync(trial, patient, snapshotIds, cancellation);

        // A patient can be advised without being in the trial. Any other unknown id is likely to be mistyped.
        var isKnown = request.WholeTrial || preview.WasErased || preview.Events > 0 || logEntries > 0;
        if (!isKnown)
            throw Errors.NotFound($"patient {patient} of the trial '{trial}'");
        if (!request.Confirmed)
            return await DescribeAsync(trial, preview, logEntries, cancellation);

        // From here on, a caller who leaves does not stop the work.
        var removed = await EraseEventsAsync(request, CancellationToken.None);
        await mentions.EraseAsync(trial, patient, snapshotIds, CancellationToken.None);
        await Web.BrowserStore.DiscardUploadsAsync(database, CancellationToken.None);
        await results.EraseAsync([.. removed.SnapshotIds], trial, CancellationToken.None);
        var response = await DescribeAsync(trial, removed, logEntries, cancellation);
        response.Erased = true;
        return response;
    }

    private Task<V1.EraseEventsResponse> EraseEventsAsync(V1.EraseRequest request, CancellationToken cancellation) =>
        peers.CallAsync(
            options => peers.Ingestion.EraseEventsAsync(new() { Erasure = request }, options),
            cancellation,
            Resilience.Transfer
        );

    private async Task<V1.EraseResponse> DescribeAsync(
        string trial,
        V1.EraseEventsResponse removed,
        int logEntries,
        CancellationToken cancellation
    )
    {
        var analyses = await catalog.OfSnapshotsAsync([.. removed.SnapshotIds], page: null, cancellation);
        var promotion = await ruleEvents.LatestAsync(trial, V1.RuleEvent.FactOneofCase.Promoted, cancellation);
        return new()
        {
            Patients = removed.Patients,
            Events = removed.Events,
            Snapshots = removed.SnapshotIds.Count,
            Analyses = analyses.Count,
            StopsAdvice = analyses.Exists(analysis => analysis.AnalysisId == promotion?.Promoted.AnalysisId),
            LogEntries = logEntries,
            SnapshotsKept = removed.SnapshotsKept,
        };
    }
}
