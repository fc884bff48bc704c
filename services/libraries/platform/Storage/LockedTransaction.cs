using Npgsql;

namespace Sojourn.Storage;

/// <summary>A transaction from <see cref="AdvisoryLocks"/>. Disposing it rolls back what was not committed.</summary>
public sealed class LockedTransaction(
    NpgsqlConnection connection,
    NpgsqlTransaction transaction,
    TaskCompletionSource turn
) : IAsyncDisposable
{
    public NpgsqlConnection Connection => connection;

    public NpgsqlTransaction Transaction => transaction;

    public Task CommitAsync(CancellationToken cancellation) => transaction.CommitAsync(cancellation);

    public async ValueTask DisposeAsync()
    {
        try
        {
            await using (connection)
                await transaction.DisposeAsync();
        }
        finally
        {
            turn.TrySetResult();
        }
    }
}
