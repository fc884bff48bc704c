using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace Sojourn.Hosting;

/// <summary>Threads for computations, apart from the pool and with a lower priority, so that short calls do not wait behind a fit.</summary>
internal sealed class ComputingThreads : TaskScheduler
{
    private const int Niceness = 8;

    [ThreadStatic]
    private static bool isComputing;

    private static readonly BlockingCollection<Task> Helping = [];
    private static long sparingUntil;

    private ComputingThreads()
    {
        for (var helper = 0; helper < Environment.ProcessorCount; helper++)
        {
            Start(() =>
            {
                foreach (var task in Helping.GetConsumingEnumerable())
                    TryExecuteTask(task);
            });
        }
    }

    public static ComputingThreads Shared { get; } = new();

    public override int MaximumConcurrencyLevel =>
        Math.Max(1, Environment.ProcessorCount - (Environment.TickCount64 < Volatile.Read(ref sparingUntil) ? 1 : 0));

    public static void SpareOneProcessor(TimeSpan time) =>
        Volatile.Write(ref sparingUntil, Environment.TickCount64 + (long)time.TotalMilliseconds);

    /// <summary>A whole computation gets a thread of its own. The tasks that it spreads its work over share the helpers.</summary>
    protected override void QueueTask(Task task)
    {
        if (task.CreationOptions.HasFlag(TaskCreationOptions.LongRunning))
            Start(() => TryExecuteTask(task));
        else
            Helping.Add(task);
    }

    protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) =>
        isComputing && TryExecuteTask(task);

    protected override IEnumerable<Task> GetScheduledTasks() => Helping.ToArray();

    private static void Start(Action work) =>
        new Thread(() =>
        {
            // On Linux Thread.Priority does nothing, and nice applies to the calling thread alone.
            isComputing = true;
            if (OperatingSystem.IsLinux())
                _ = Nice(Niceness);
            work();
        })
        {
            IsBackground = true,
            Priority = ThreadPriority.BelowNormal,
        }.UnsafeStart();

    [DllImport("libc", EntryPoint = "nice")]
    private static extern int Nice(int increment);
}
