using Microsoft.Extensions.Caching.Memory;
using Npgsql;
using Sojourn.Ledger;

namespace Sojourn.Ingestion;

/// <summary>
/// Keeps the latest replay of each trial in memory, so that the next one has only the events since then to read. A
/// replay is lent to one request at a time. Another request meanwhile starts from the beginning of the log.
/// </summary>
internal sealed class ReplayCache(IMemoryCache cache, EventLog log)
{
    /// <summary>An estimate of the memory that an event takes in a replay, without its values.</summary>
    private const long BytesPerEvent = 400;

    /// <summary>An estimate of the memory that a baseline value takes, with its column's name.</summary>
    private const long BytesPerValue = 160;

    /// <summary>A trial that is quiet for this long can afford a whole replay, and its memory is better used.</summary>
    private static readonly TimeSpan Lifetime = TimeSpan.FromHours(1);

    /// <summary>Replays the trial's events up to a position, and returns what is read from that replay.</summary>
    /// <param name="position">All events up to it must be committed.</param>
    /// <param name="read">Must keep nothing of the replay that later events would change.</param>
    public async Task<T> ReadAsync<T>(
        NpgsqlTransaction transaction,
        string trial,
        long position,
        Func<TrialReplay, T> read,
        CancellationToken cancellation
    )
    {
        var key = (nameof(TrialReplay), trial);
        var kept = cache.Get<Kept>(key);
        if (kept?.Position > position)
        {
            using var earlier = await log.ReplayAsync(transaction, trial, position, cancellation);
            return read(earlier);
        }

        var replay = kept?.Take();
        if (replay is null || !await CatchUpAsync(replay, transaction, trial, position, cancellation))
        {
            replay?.Dispose();
            replay = await log.ReplayAsync(transaction, trial, position, cancellation);
        }

        var result = read(replay);
        var options = new MemoryCacheEntryOptions { Size = SizeOf(replay), AbsoluteExpirationRelativeToNow = Lifetime };
        cache.Set(key, new Kept(replay), options);
        return result;
    }

    private static long SizeOf(TrialReplay replay)
    {
        var values = (long)replay.PatientCount * (replay.Definition?.Columns.Count ?? 0);
        return BytesPerEvent * replay.EventCount + BytesPerValue * values;
    }

    /// <summary>
    /// Applies the events that the replay lacks. Returns false if the log no longer has the replay's last event, as
    /// after the database was restored from a backup, or if an erasure has removed events.
    /// </summary>
    private async Task<bool> CatchUpAsync(
        TrialReplay replay,
        NpgsqlTransaction transaction,
        string trial,
        long position,
        CancellationToken cancellation
    )
    {
        var first = replay.Position;
        var events = log.ReadAsync(
            transaction,
            trial,
            e => e.Sequence >= first && e.Sequence <= position,
            cancellation
        );
        await using var unread = events.GetAsyncEnumerator(cancellation);
        if (!await unread.MoveNextAsync() || !unread.Current.Equals(replay.LastEvent))
            return false;

        while (await unread.MoveNextAsync())
        {
            if (unread.Current.Event.Erased is not null)
                return false;
            replay.Apply(unread.Current);
        }

        return true;
    }

    /// <summary>A replay that only one request can take.</summary>
    private sealed class Kept(TrialReplay replay)
    {
        private TrialReplay? untaken = replay;

        public long Position { get; } = replay.Position;

        public TrialReplay? Take() => Interlocked.Exchange(ref untaken, null);
    }
}
