namespace Sojourn.Hosting;

/// <summary>Work that outlasts an ordinary call.</summary>
public static class LongWork
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(200);

    /// <summary>
    /// Sends the work's latest progress a few times a second, from one writer, however many threads report it.
    /// </summary>
    public static async Task<T> WithProgressAsync<T>(
        Func<Action<V1.Progress>, Task<T>> work,
        Func<V1.Progress, Task> send
    )
    {
        V1.Progress? latest = null;
        var running = work(progress => Volatile.Write(ref latest, progress));
        while (await Task.WhenAny(running, Task.Delay(Interval)) != running)
        {
            if (Interlocked.Exchange(ref latest, null) is { } progress)
                await send(progress);
        }

        return await running;
    }

    /// <summary>
    /// Makes computations leave a processor free for a second. A call wakes many threads in turn, and with every
    /// processor busy each would wait out a time slice.
    /// </summary>
    public static void MakeWayForShortCalls() => ComputingThreads.SpareOneProcessor(TimeSpan.FromSeconds(1));

    /// <summary>Runs a computation on a thread of its own. What awaits it goes on in the pool.</summary>
    public static Task<T> RunAsync<T>(Func<T> work, CancellationToken cancellation)
    {
        const TaskCreationOptions options =
            TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously;
        return Task.Factory.StartNew(work, cancellation, options, ComputingThreads.Shared);
    }
}
