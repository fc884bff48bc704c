using Grpc.Core;
using Sojourn.Client;
using Sojourn.Fhir;
using Sojourn.Messages;

namespace Sojourn.Gateway;

/// <summary>Records FHIR resources through Ingestion. The command line runs it too, so that only events travel and no message limit caps an export.</summary>
public static class FhirImport
{
    /// <param name="request">All of it but the resources, which are in <paramref name="input"/>.</param>
    public static async Task<V1.ImportFhirResponse> RunAsync(
        Peers peers,
        V1.ImportFhirRequest request,
        FhirInput input,
        CancellationToken cancellation
    )
    {
        var (trial, actor) = (RequestText.Name("trial", request.Trial), RequestText.Actor(request.Actor));
        var log = await LogAsync(peers, trial, cancellation);
        var decision = new FhirDecision(input, request, log, DateOnly.FromDateTime(DateTime.UtcNow));
        decision.Report.Position = log is [.., var last] ? last.Position : 0;
        if (request.ValidateOnly || decision.Events is [])
            return decision.Report;

        var parts = decision
            .Events.Chunk(1000)
            .Select(events => new V1.AppendEventsRequest
            {
                Trial = trial,
                Actor = actor,
                AfterPosition = decision.Report.Position,
                Events = { events },
            });
        decision.Report.Position = (await peers.SendAsync(peers.Ingestion.AppendEvents, parts, cancellation)).Position;
        return decision.Report;
    }

    private static async Task<List<V1.RecordedEvent>> LogAsync(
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
