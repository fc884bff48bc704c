using System.Text.Json;
using Google.Protobuf;
using Npgsql;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Gateway;

internal sealed record StoredOperation(V1.Operation Status, OperationWork Work);

/// <summary>The state of each operation, for its callers. Getting it to a worker is the queue's job.</summary>
internal sealed class OperationStore(NpgsqlDataSource database)
{
    private const int IdLength = 32;

    /// <summary>The same parts always give the same id, which is how a repeated request finds its operation.</summary>
    public static string IdOf(params string[] parts)
    {
        using var hash = new ContentHash("sojourn/operation");
        return hash.Add(parts).Finish()[..IdLength];
    }

    public static bool HasEnded(V1.Operation operation) =>
        operation.State is not (V1.OperationState.Queued or V1.OperationState.Running);

    public async Task<V1.Operation> GetAsync(string id, CancellationToken cancellation)
    {
        var operation = await FindAsync(id, cancellation) ?? throw Errors.NotFound($"operation {id}");
        return operation.Status;
    }

    public Task<StoredOperation?> FindAsync(string id, CancellationToken cancellation) =>
        SelectAsync("id = $1", id, cancellation);

    public Task<StoredOperation?> LatestRefitAsync(string trial, CancellationToken cancellation) =>
        SelectAsync("standing_trial = $1 order by serial desc limit 1", trial, cancellation);

    /// <summary>The number of operations that are queued or running.</summary>
    public async Task<long> CountOpenAsync(CancellationToken cancellation)
    {
        var rows = await database.QueryAsync(
            "select count(*) from gateway.operations where not ended",
            [],
            row => row.GetInt64(0),
            cancellation
        );
        return rows[0];
    }

    /// <summary>Sets the state, unless the operation has ended; says whether it did.</summary>
    public async Task<bool> UpdateAsync(V1.Operation status, CancellationToken cancellation)
    {
        var updated = await database.ExecuteAsync(
            "update gateway.operations set status = $2::json, ended = $3 where id = $1 and not ended",
            [status.OperationId, JsonFormatter.Default.Format(status), HasEnded(status)],
            cancellation
        );
        return updated > 0;
    }

    public Task CancelAsync(string id, CancellationToken cancellation) =>
        UpdateAsync(new() { OperationId = id, State = V1.OperationState.Cancelled }, cancellation);

    private static StoredOperation ReadOperation(NpgsqlDataReader row)
    {
        var status = V1.Operation.Parser.ParseJson(row.GetString(0));
        var work = JsonSerializer.Deserialize<OperationWork>(row.GetString(1))!;
        return new(status, work);
    }

    /// <param name="condition">SQL that finds one row at most. It comes from code, never from a request.</param>
    private async Task<StoredOperation?> SelectAsync(string condition, string value, CancellationToken cancellation)
    {
        var sql = $"select status, work from gateway.operations where {condition}";
        var rows = await database.QueryAsync(sql, [value], ReadOperation, cancellation);
        return rows.SingleOrDefault();
    }
}
