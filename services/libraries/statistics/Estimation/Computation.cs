using System.Runtime.ExceptionServices;

namespace Sojourn.Estimation;

/// <summary>How long work is run. Nothing here changes a result.</summary>
public sealed record Computation
{
    /// <summary>The most threads to use. The default is one for each processor.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>Told the share of the work that is done, from 0 to 1, possibly from several threads.</summary>
    public Action<double>? Progress { get; init; }

    /// <summary>Stops the work with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>The same, for work that is too fine to report its own progress.</summary>
    internal Computation Quiet => Progress is null ? this : this with { Progress = null };

    /// <summary>The same, for one of many tasks that already keep all threads busy.</summary>
    internal Computation Serial => this with { Progress = null, Threads = 1 };

    /// <summary>The same, for one of several equal steps that run one after another.</summary>
    internal Computation Step(int index, int count)
    {
        var report = Progress;
        if (report is null)
            return this;
        return this with { Progress = share => report((index + share) / count) };
    }

    /// <summary>Runs independent tasks. The split into tasks must not depend on <see cref="Threads"/>.</summary>
    internal void For(int count, Action<int> task)
    {
        var lastClaimed = -1;
        var finished = 0;

        // Each thread claims the next task until none is left.
        void Work()
        {
            while (true)
            {
                var index = Interlocked.Increment(ref lastClaimed);
                if (index >= count)
                    return;

                try
                {
                    Cancellation.ThrowIfCancellationRequested();
                    task(index);
                }
                catch
                {
                    // Claiming all remaining tasks stops the other threads.
                    Volatile.Write(ref lastClaimed, count);
                    throw;
                }

                if (Progress is null)
                    continue;
                var finishedNow = Interlocked.Increment(ref finished);
                Progress((double)finishedNow / count);
            }
        }

        if (Threads <= 1 || count <= 1)
        {
            Work();
            return;
        }

        try
        {
            var options = new ParallelOptions { TaskScheduler = TaskScheduler.Current };
            Parallel.For(0, Math.Min(Threads, count), options, _ => Work());
        }
        catch (AggregateException failures)
        {
            // Callers get the same exception as they would on one thread.
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }
}
