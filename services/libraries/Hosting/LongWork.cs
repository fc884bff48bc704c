namespace Sojourn.Hosting;

/// <summary>Work that outlasts an ordinary call.</summary>
public static class LongWork
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(200);

    /// <summary>Sends the work's latest progress a few times a second, from one writer, however many threads report it.</summary>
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

    /// <summary>Makes computations leave a processor free for a second. Priority alone does not do: a call wakes many threads in turn, and each would wait out a time slice.</summary>
    public static void MakeWayForShortCalls() => ComputingThreads.SpareOneProcessor(TimeSpan.FromSeconds(1));

    /// <summary>Runs a computation off the pool. An ordinary thread waits for it, since a pool thread that a computing one woke into being would inherit its priority.</summary>
    public static Task<T> RunAsync<T>(Func<T> work, CancellationToken cancellation) =>
        Task.Factory.StartNew(
            () =>
                Task
                    .Factory.StartNew(work, cancellation, TaskCreationOptions.LongRunning, ComputingThreads.Shared)
                    .GetAwaiter()
                    .GetResult(),
            cancellation,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
}
