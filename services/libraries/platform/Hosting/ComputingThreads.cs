using System.Collections.Concurrent;

namespace Sojourn.Hosting;

/// <summary>
/// Threads for computations, apart from the pool, so that short calls do not queue behind a fit. They keep the normal
/// priority: at a lower one any other process starves an analysis, and threads that they start, such as the garbage
/// collector's, inherit it.
/// </summary>
internal sealed class ComputingThreads : TaskScheduler
{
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

    public override int MaximumConcurrencyLevel
    {
        get
        {
            var spared = Environment.TickCount64 < Volatile.Read(ref sparingUntil) ? 1 : 0;
            return Math.Max(1, Environment.ProcessorCount - spared);
        }
    }

    public static void SpareOneProcessor(TimeSpan time) =>
        Volatile.Write(ref sparingUntil, Environment.TickCount64 + (long)time.TotalMilliseconds);

    /// <summary>
    /// A whole computation gets a thread of its own. The tasks that it spreads its work over share the helpers.
    /// </summary>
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

    private static void Start(Action work)
    {
        var thread = new Thread(() =>
        {
            isComputing = true;
            work();
        });
        thread.IsBackground = true;
        thread.UnsafeStart();
    }
}
