using Npgsql;

namespace Sojourn.Storage;

/// <summary>
/// Begins transactions that hold PostgreSQL advisory locks. A caller who has to wait holds no connection meanwhile, so
/// a crowd at one lock cannot take the pool from everyone else.
/// </summary>
public sealed class AdvisoryLocks(NpgsqlDataSource database)
{
    /// <summary>
    /// The server's keepalives free the locks of a holder whose machine has vanished, in minutes and not in hours.
    /// </summary>
    private static readonly string TryLocks = $"""
        select bool_and(pg_try_advisory_xact_lock(hashtextextended(name, 0))),
            set_config('tcp_keepalives_idle', '{Database.KeepAliveIdleSeconds}', true),
            set_config('tcp_keepalives_interval', '{Database.KeepAliveIntervalSeconds}', true)
        from unnest($1) as name
        """;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(2);

    /// <summary>Short, because a busy process elsewhere leaves the lock free only between its transactions.</summary>
    private static readonly TimeSpan LongestPause = TimeSpan.FromMilliseconds(25);

    /// <summary>For each lock that is wanted in this process, the end of the last caller's turn.</summary>
    private readonly Dictionary<string, Task> lastTurns = [];

    /// <summary>Waits for all the locks, which are then held until the transaction ends.</summary>
    public async Task<LockedTransaction> BeginAsync(string[] names, CancellationToken cancellation)
    {
        // Callers in this process take turns in order, and only the first of them asks the database.
        var turn = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var earlierTurns = Enqueue(names, turn.Task);
        try
        {
            await earlierTurns.WaitAsync(cancellation);
            var pause = FirstPause;
            while (true)
            {
                if (await TryBeginAsync(names, turn, cancellation) is { } locked)
                    return locked;
                await Task.Delay(pause, cancellation);
                pause = 2 * pause < LongestPause ? 2 * pause : LongestPause;
            }
        }
        catch
        {
            turn.SetResult();
            throw;
        }
    }

    /// <summary>Joins the line for each lock, and returns a task that ends when all who were there have left.</summary>
    private Task Enqueue(string[] names, Task turn)
    {
        lock (lastTurns)
        {
            var earlierTurns = Task.WhenAll(names.Select(name => lastTurns.GetValueOrDefault(name)).OfType<Task>());

            // A caller who gives up must not let the next one pass those who are still ahead.
            var end = Task.WhenAll(earlierTurns, turn);
            foreach (var name in names)
                lastTurns[name] = end;
            _ = ForgetAfterAsync(names, end);
            return earlierTurns;
        }
    }

    private async Task ForgetAfterAsync(string[] names, Task end)
    {
        await end;
        lock (lastTurns)
        {
            foreach (var name in names.Where(name => lastTurns.GetValueOrDefault(name) == end))
                lastTurns.Remove(name);
        }
    }

    /// <summary>Null if another process holds one of the locks.</summary>
    private async Task<LockedTransaction?> TryBeginAsync(
        string[] names,
        TaskCompletionSource turn,
        CancellationToken cancellation
    )
    {
        var connection = await database.OpenConnectionAsync(cancellation);
        LockedTransaction? locked = null;
        try
        {
            var transaction = await connection.BeginTransactionAsync(cancellation);
            var rows = await connection.QueryAsync(TryLocks, [names], row => row.GetBoolean(0), cancellation);
            if (rows[0])
                locked = new(connection, transaction, turn);
            else
                await transaction.RollbackAsync(cancellation);
            return locked;
        }
        finally
        {
            if (locked is null)
                await connection.DisposeAsync();
        }
    }
}
