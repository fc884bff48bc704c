using Sojourn.Ledger;

namespace Sojourn.Bundles;

/// <summary>
/// Compares the hash of a log, as it is replayed, with the hash that each snapshot took of it. The first snapshot that
/// disagrees tells between which positions the log was changed.
/// </summary>
/// <param name="differences">Where to report such a change.</param>
internal sealed class LogHashCheck(IEnumerable<V1.Snapshot> snapshots, List<string> differences)
{
    private readonly Queue<V1.Snapshot> waiting = new(snapshots.OrderBy(snapshot => snapshot.Position));

    /// <summary>The position of the snapshot that was checked last; negative if that one disagreed.</summary>
    private long intactUntil;

    /// <param name="replay">Has all the events before the position, and no others.</param>
    public void CheckSnapshotsBefore(long position, TrialReplay replay)
    {
        while (waiting.Count > 0 && waiting.Peek().Position < position)
        {
            var snapshot = waiting.Dequeue();
            if (snapshot.LogHash == replay.LogHash)
            {
                intactUntil = snapshot.Position;
                continue;
            }

            // One change spoils the hash at all later snapshots, and is reported once.
            if (intactUntil >= 0)
            {
                differences.Add(
                    $"an event between positions {intactUntil} and {snapshot.Position} "
                        + $"was edited, removed or inserted after snapshot {snapshot.Number} was taken"
                );
            }

            intactUntil = -1;
        }
    }
}
