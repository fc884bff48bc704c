using Wolverine.Runtime;
using Wolverine.Transports;

namespace Sojourn.Gateway;

/// <summary>
/// Keeps a Gateway from taking operations off the queue while all its workers are busy, so that they stay there for
/// other Gateways. Wolverine's back pressure does the same, but looks only every two seconds, in which a Gateway would
/// take eight more.
/// </summary>
internal sealed class WorkerSlots
{
    public const int Count = 4;

    private int busy;

    /// <summary>With these, Wolverine's back pressure starts the listener again once a worker is free.</summary>
    public static BufferingLimits Limits => new(Maximum: Count, Restart: Count - 1);

    public async Task RunAsync(MessageContext context, Func<Task> work)
    {
        var isLastSlot = Interlocked.Increment(ref busy) >= Count;
        try
        {
            if (isLastSlot && context.Runtime.Endpoints.FindListeningAgent(QueueSetup.Address) is { } listener)
                await listener.MarkAsTooBusyAndStopReceivingAsync();
            await work();
        }
        finally
        {
            Interlocked.Decrement(ref busy);
        }
    }
}
