namespace Sojourn.Ingestion;

/// <summary>
/// Lets a steady trickle of events share commits, each of which costs several round trips and a flush. A sender who
/// waits for its answers gains nothing from a pause, so after one in which nothing came, there is none for a while.
/// </summary>
/// <param name="countWaiting">How many events have been read, and are in no batch yet.</param>
/// <param name="pause">Waits for <see cref="HalfPause"/>.</param>
internal sealed class GroupCommit(Func<int> countWaiting, Func<Task> pause, int largestBatch)
{
    /// <summary>A short stream ends before its first pause.</summary>
    internal const int CommitsBeforeFirstPause = 20;

    /// <summary>These take about a second, so that vain pauses cost a sender about 5% of its speed.</summary>
    internal const int CommitsAfterVainPause = 200;

    internal static readonly TimeSpan HalfPause = TimeSpan.FromMilliseconds(25);

    private int commitsUntilPause = CommitsBeforeFirstPause;

    /// <summary>Ends when the next batch should be taken.</summary>
    public async Task GatherAsync()
    {
        if (commitsUntilPause > 0)
        {
            commitsUntilPause--;
            return;
        }

        if (countWaiting() >= largestBatch)
            return;

        // The first half lets a burst arrive, as from a sender with several events in flight. The second shows a
        // trickle.
        await pause();
        var afterBurst = countWaiting();
        await pause();
        if (countWaiting() == afterBurst)
            commitsUntilPause = CommitsAfterVainPause;
    }
}
