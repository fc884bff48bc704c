namespace Sojourn.Ledger;

/// <summary>
/// Compares the hash of a log, as it is replayed, with the hash that each snapshot took of it. The first snapshot that
/// disagrees tells between which positions the log was changed. A snapshot from which an erasure removed events cannot
/// agree, and is passed over: it was checked just before the erasure, which records the outcome.
/// </summary>
public sealed class LogHashCheck(IEnumerable<V1.Snapshot> snapshots)
{
    private readonly Queue<V1.Snapshot> waiting = new(snapshots.OrderBy(snapshot => snapshot.Position));
    private readonly List<(V1.Snapshot Snapshot, bool Agrees)> compared = [];
    private readonly List<string> changesBeforeErasures = [];

    /// <summary>How many snapshots' hashes could not be checked because of erasures.</summary>
    public int ErasedSnapshots { get; private set; }

    /// <summary>Applies the next event to a replay that has all the events before it.</summary>
    public void Apply(V1.RecordedEvent recorded, TrialReplay replay)
    {
        CompareSnapshotsBefore(recorded.Position, replay);
        replay.Apply(recorded);
        if (recorded.Event.Erased is not { } erasure)
            return;

        if (erasure.FirstPosition > 0)
            ErasedSnapshots += compared.RemoveAll(each => each.Snapshot.Position >= erasure.FirstPosition);
        if (erasure.LogWasChanged)
        {
            changesBeforeErasures.Add(
                $"an event had been edited, removed or inserted before the erasure at position {recorded.Position}"
            );
        }
    }

    /// <summary>The changes to the log, in words.</summary>
    /// <param name="replay">Has all the events.</param>
    public List<string> Finish(TrialReplay replay)
    {
        CompareSnapshotsBefore(long.MaxValue, replay);
        List<string> changes = [.. changesBeforeErasures];

        // One change spoils the hash at all later snapshots, and is reported once.
        long? intactUntil = 0;
        foreach (var (snapshot, agrees) in compared)
        {
            if (!agrees && intactUntil is not null)
            {
                changes.Add(
                    $"an event between positions {intactUntil} and {snapshot.Position} "
                        + $"was edited, removed or inserted after snapshot {snapshot.Number} was taken"
                );
            }

            intactUntil = agrees ? snapshot.Position : null;
        }

        return changes;
    }

    private void CompareSnapshotsBefore(long position, TrialReplay replay)
    {
        while (waiting.Count > 0 && waiting.Peek().Position < position)
        {
            var snapshot = waiting.Dequeue();
            compared.Add((snapshot, snapshot.LogHash == replay.LogHash));
        }
    }
}
