using Grpc.Core;
using Sojourn.Access;
using Sojourn.Client;
using Sojourn.Fhir;

namespace Sojourn.Gateway;

/// <summary>
/// Records FHIR resources through Ingestion. The command line runs it too, so that only events travel and no message
/// limit caps an export.
/// </summary>
public static class FhirImport
{
    private const int EventsPerMessage = 1000;

    /// <param name="request">All of it but the resources, which are in <paramref name="input"/>.</param>
    public static async Task<V1.ImportFhirResponse> RunAsync(
        Peers peers,
        V1.ImportFhirRequest request,
        FhirInput input,
        CancellationToken cancellation
    )
    {
        var trial = RequestText.Name("trial", request.Trial);
        var actor = RequestText.Actor(request.Actor);
        var log = await ReadLogAsync(peers, trial, cancellation);
        var decision = new FhirDecision(input, request, log, DateOnly.FromDateTime(DateTime.UtcNow));
        decision.Report.Position = log.LastOrDefault()?.Position ?? 0;
        if (request.ValidateOnly || decision.Events is [])
            return decision.Report;

        var parts = decision
            .Events.Chunk(EventsPerMessage)
            .Select(events => new V1.AppendEventsRequest
            {
                Trial = trial,
                Actor = actor,
                AfterPosition = decision.Report.Position,
                Events = { events },
            });
        var appended = await peers.SendAsync(peers.Ingestion.AppendEvents, parts, cancellation);
        decision.Report.Position = appended.Position;
        return decision.Report;
    }

    /// <summary>The trial's events so far; none if the trial is new.</summary>
    private static async Task<List<V1.RecordedEvent>> ReadLogAsync(
        Peers peers,
        string trial,
        CancellationToken cancellation
    )
    {
        try
        {
            return await peers.EventsAsync(new() { Trial = trial }, cancellation);
        }
        catch (RpcException absent) when (absent.StatusCode == StatusCode.NotFound)
        {
            return [];
        }
    }
}
