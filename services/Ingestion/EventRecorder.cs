using System.Threading.Channels;
using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Ingestion;

/// <summary>Serves one stream of events. Whatever arrives during a commit goes into the next, so a lone event waits for nothing and a flood shares its commits.</summary>
internal sealed class EventRecorder(TrialWriter writer)
{
    private const int LargestBatch = 1000;

    public async Task RunAsync(
        IAsyncEnumerable<V1.RecordEventsRequest> requests,
        Func<List<V1.RecordEventsResponse>, Task> answer,
        CancellationToken cancellation
    )
    {
        var (waiting, requestId) = (
            Channel.CreateBounded<V1.RecordEventsRequest>(2 * LargestBatch),
            Guid.CreateVersion7().ToString()
        );
        _ = FillAsync(requests, waiting.Writer, cancellation);
        while (await waiting.Reader.WaitToReadAsync(cancellation) && waiting.Reader.TryPeek(out var first))
        {
            List<V1.TrialEvent?> batch = [];
            while (
                batch.Count < LargestBatch
                && waiting.Reader.TryPeek(out var next)
                && (next.Trial, next.Actor) == (first.Trial, first.Actor)
                && waiting.Reader.TryRead(out _)
            )
                batch.Add(next.Event);
            try
            {
                await answer(
                    await writer.RecordAsync(
                        RequestText.Name("trial", first.Trial),
                        [.. batch],
                        new(RequestText.Actor(first.Actor), requestId),
                        cancellation
                    )
                );
            }
            catch (InputException fault)
            {
                await answer(
                    batch.ConvertAll(fact => new V1.RecordEventsResponse
                    {
                        EventId = fact?.EventId ?? "",
                        Outcome = V1.Outcome.Refused,
                        Error = fault.Message,
                    })
                );
            }
        }
    }

    /// <summary>A failure to read reaches the consumer through the channel.</summary>
    private static async Task FillAsync(
        IAsyncEnumerable<V1.RecordEventsRequest> requests,
        ChannelWriter<V1.RecordEventsRequest> waiting,
        CancellationToken cancellation
    )
    {
        try
        {
            var (trial, actor) = ("", "");
            await foreach (var request in requests)
            {
                (request.Trial, request.Actor) = (trial, actor) = (
                    request.Trial is "" ? trial : request.Trial,
                    request.Actor is "" ? actor : request.Actor
                );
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
