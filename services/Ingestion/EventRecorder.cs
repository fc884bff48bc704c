using System.Threading.Channels;
using Sojourn.Access;
using Sojourn.Estimation;

namespace Sojourn.Ingestion;

/// <summary>
/// Serves one stream of events. Whatever arrives during a commit goes into the next, so a lone event waits for nothing
/// and a flood shares its commits.
/// </summary>
internal sealed class EventRecorder(TrialWriter writer)
{
    /// <summary>The most events in one commit, which holds the trial's lock.</summary>
    private const int LargestBatch = 1000;

    /// <summary>The most events that are read ahead. Beyond that, the sender has to wait.</summary>
    private const int MostWaiting = 2 * LargestBatch;

    public async Task RunAsync(
        IAsyncEnumerable<V1.RecordEventsRequest> requests,
        Func<List<V1.RecordEventsResponse>, Task> answer,
        CancellationToken cancellation
    )
    {
        var waiting = Channel.CreateBounded<V1.RecordEventsRequest>(MostWaiting);
        var requestId = Provenance.NewRequestId();
        var groupCommit = new GroupCommit(
            () => waiting.Reader.Count,
            () => Task.Delay(GroupCommit.HalfPause, cancellation),
            LargestBatch
        );
        _ = FillAsync(requests, waiting.Writer, cancellation);
        while (await waiting.Reader.WaitToReadAsync(cancellation) && waiting.Reader.TryPeek(out var first))
        {
            await groupCommit.GatherAsync();
            var batch = TakeBatch(waiting.Reader, first);
            try
            {
                var trial = RequestText.Name("trial", first.Trial);
                var provenance = new Provenance(RequestText.Actor(first.Actor), requestId);
                var answers = await writer.RecordAsync(trial, [.. batch], provenance, cancellation);
                await answer(answers);
            }
            catch (InputException fault)
            {
                await answer(batch.ConvertAll(fact => Refusal(fact, fault.Message)));
            }
        }
    }

    /// <summary>Takes the events that are waiting, as long as they have the trial and the actor of the first.</summary>
    private static List<V1.TrialEvent?> TakeBatch(
        ChannelReader<V1.RecordEventsRequest> waiting,
        V1.RecordEventsRequest first
    )
    {
        List<V1.TrialEvent?> batch = [];
        while (batch.Count < LargestBatch && waiting.TryPeek(out var next))
        {
            if (next.Trial != first.Trial || next.Actor != first.Actor)
                break;

            // There is no other reader, so this removes the request that was just seen.
            waiting.TryRead(out _);
            batch.Add(next.Event);
        }

        return batch;
    }

    private static V1.RecordEventsResponse Refusal(V1.TrialEvent? fact, string error) =>
        new()
        {
            EventId = fact?.EventId ?? "",
            Outcome = V1.Outcome.Refused,
            Error = error,
        };

    /// <summary>A failure to read reaches the consumer through the channel.</summary>
    private static async Task FillAsync(
        IAsyncEnumerable<V1.RecordEventsRequest> requests,
        ChannelWriter<V1.RecordEventsRequest> waiting,
        CancellationToken cancellation
    )
    {
        try
        {
            var previous = new V1.RecordEventsRequest();
            await foreach (var request in requests)
            {
                // A request that names no trial, or no actor, has that of the one before.
                if (request.Trial is "")
                    request.Trial = previous.Trial;
                if (request.Actor is "")
                    request.Actor = previous.Actor;
                previous = request;
                await waiting.WriteAsync(request, cancellation);
            }

            waiting.Complete();
        }
        catch (Exception failure)
        {
            waiting.Complete(failure);
        }
    }
}
