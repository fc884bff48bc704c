using Google.Protobuf;

namespace Sojourn.Gateway;

/// <summary>
/// What an operation has to do: analyse a snapshot, or refit a standing plan at a position in its trial's log. It is
/// stored as JSON, so its properties keep their names.
/// </summary>
/// <param name="Plan">As protobuf JSON.</param>
/// <param name="SnapshotId">Empty for a refit, which takes its own snapshot.</param>
/// <param name="Trial">The trial of the standing plan; null unless this is a refit.</param>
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
