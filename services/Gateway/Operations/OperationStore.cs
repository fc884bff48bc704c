using System.Text.Json;
using Google.Protobuf;
using Npgsql;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using Sojourn.Storage;

namespace Sojourn.Gateway;

/// <summary>What an operation has to do: analyse a snapshot, or refit a standing plan at a position in its trial's log.</summary>
/// <param name="Plan">As protobuf JSON.</param>
/// <param name="Registration">The number of the rule event that registered the standing plan.</param>
internal sealed record OperationWork(
    string Plan,
    string Actor,
    string SnapshotId,
    string? Trial = null,
    long Position = 0,
    int Registration = 0
)
{
    public static OperationWork Of(string snapshotId, V1.Plan plan, string actor) =>
        new(JsonFormatter.Default.Format(plan), actor, snapshotId);
}

/// <summary>The state of each operation, for its callers. Getting it to a worker is the queue's job.</summary>
internal sealed class OperationStore(NpgsqlDataSource database)
{
    public static string IdOf(params string[] parts)
    {
        using var hash = new ContentHash("sojourn/operation");
        return hash.Add(parts).Finish()[..32];
    }

    public static bool HasEnded(V1.Operation operation) =>
        operation.State is not (V1.OperationState.Queued or V1.OperationState.Running);

    public async Task<V1.Operation> GetAsync(string id, CancellationToken cancellation) =>
        (await FindAsync(id, cancellation))?.Status ?? throw Errors.NotFound($"operation {id}");

    public Task<(V1.Operation Status, OperationWork Work)?> FindAsync(string id, CancellationToken cancellation) =>
        SelectAsync("id = $1", id, cancellation);

    public Task<(V1.Operation Status, OperationWork Work)?> LatestRefitAsync(
        string trial,
        CancellationToken cancellation
    ) => SelectAsync("standing_trial = $1 order by serial desc limit 1", trial, cancellation);

    public async Task<long> CountOpenAsync(CancellationToken cancellation) =>
        (
            await database.QueryAsync(
                "select count(*) from gateway.operations where not ended",
                [],
                row => row.GetInt64(0),
                cancellation
            )
        )[0];

    /// <summary>Sets the state, unless the operation has ended; says whether it did.</summary>
    public async Task<bool> UpdateAsync(V1.Operation status, CancellationToken cancellation) =>
        await database.ExecuteAsync(
            "update gateway.operations set status = $2::json, ended = $3 where id = $1 and not ended",
            [status.OperationId, JsonFormatter.Default.Format(status), HasEnded(status)],
            cancellation
        ) > 0;

    public Task CancelAsync(string id, CancellationToken cancellation) =>
        UpdateAsync(new() { OperationId = id, State = V1.OperationState.Cancelled }, cancellation);

    private async Task<(V1.Operation, OperationWork)?> SelectAsync(
        string condition,
        string value,
        CancellationToken cancellation
    ) =>
        await database.QueryAsync(
            $"select status, work from gateway.operations where {condition}",
            [value],
            row =>
                (
                    V1.Operation.Parser.ParseJson(row.GetString(0)),
                    JsonSerializer.Deserialize<OperationWork>(row.GetString(1))!
                ),
            cancellation
        )
            is [var found]
            ? found
            : null;
}
