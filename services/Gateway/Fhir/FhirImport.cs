using Grpc.Core;
using Sojourn.Fhir;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>Records FHIR resources through Ingestion. The command line runs it too, so that only events travel and no message limit caps an export.</summary>
public static class FhirImport
{
    /// <param name="request">All of it but the resources, which are in <paramref name="input"/>.</param>
    public static async Task<V1.ImportFhirResponse> RunAsync(Peers peers, V1.ImportFhirRequest request, FhirInput input, CancellationToken cancellation)
    {
        var (trial, actor) = (RequestText.Name("trial", request.Trial), RequestText.Actor(request.Actor));
        var log = await LogAsync(peers, trial, cancellation);
        var decision = new FhirDecision(input, request, log, DateOnly.FromDateTime(DateTime.UtcNow));
        decision.Report.Position = log is [.., var last] ? last.Position : 0;
        if (request.ValidateOnly || decision.Events is [])
            return decision.Report;

        var answers = await peers.ReadAsync(options => Record(peers, decision.Events.Select(fact => new V1.RecordEventsRequest { Trial = trial, Actor = actor, Event = fact }), options), cancellation);
        if (answers.Count(answer => answer.Outcome != V1.Outcome.Refused) is var stored && stored < decision.Events.Count)
        {
            throw Errors.Of(StatusCode.Aborted, "TRIAL_CHANGED",
                $"Only {stored:N0} of {decision.Events.Count:N0} events were recorded, as the trial changed meanwhile. Send the same input again. {answers.Find(answer => answer.Error is not "")?.Error}");
        }

        decision.Report.Position = answers.Max(answer => answer.Position);
        return decision.Report;
    }

    private static async Task<List<V1.RecordedEvent>> LogAsync(Peers peers, string trial, CancellationToken cancellation)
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

    /// <summary>Shows the two-way call as its stream of answers, which <see cref="Peers"/> can retry. Events sent again are duplicates.</summary>
    private static AsyncServerStreamingCall<V1.RecordEventsResponse> Record(Peers peers, IEnumerable<V1.RecordEventsRequest> requests, CallOptions options)
    {
        var call = peers.Ingestion.RecordEvents(options);
        async Task SendAsync()
        {
            foreach (var request in requests)
                await call.RequestStream.WriteAsync(request, options.CancellationToken);
            await call.RequestStream.CompleteAsync();
        }

        // A write fails only when the call does, which the reader of the answers then learns.
        _ = SendAsync();
        return new(call.ResponseStream, call.ResponseHeadersAsync, call.GetStatus, call.GetTrailers, call.Dispose);
    }
}
