using Google.Protobuf.Collections;
using Google.Protobuf.WellKnownTypes;
using Sojourn.Messages;
using Kind = Sojourn.V1.TrialEvent.FactOneofCase;

namespace Sojourn.Ledger;

/// <summary>
/// The hashes that tie a trial's snapshots to its log and to each other. Their inputs are part of the stored format.
/// </summary>
public static class AuditChain
{
    /// <summary>The chain hash of a snapshot, which covers that of the snapshot before it.</summary>
    public static string Link(V1.Snapshot? previous, V1.Snapshot snapshot)
    {
        using var hash = new ContentHash("sojourn/chain/1");
        return hash.Add(previous?.ChainHash ?? "")
            .Add(snapshot.Trial)
            .Add(snapshot.Number)
            .Add(snapshot.Position)
            .Add(snapshot.LogHash)
            .Add(snapshot.SnapshotId)
            .Add(snapshot.Patients)
            .Add(snapshot.PatientsLeftOut)
            .Add(snapshot.CutOff)
            .Add(snapshot.TimeUnit)
            .Add(snapshot.Label)
            .Add(snapshot.Actor)
            .Add(snapshot.CreatedAt)
            .Finish();
    }

    /// <summary>Adds an event, with who recorded it, when and why, to the hash of a log.</summary>
    internal static void AddEvent(ContentHash hash, V1.RecordedEvent recorded)
    {
        var fact = recorded.Event;
        hash.Add(recorded.Position)
            .Add(recorded.RecordedAt)
            .Add(recorded.Actor)
            .Add(recorded.RequestId)
            .Add(fact.EventId)
            .Add(fact.PatientId)
            .Add(fact.Replaces)
            .Add(fact.Reason)
            .Add((int)fact.FactCase);
        switch (fact.FactCase)
        {
            case Kind.Defined:
                AddDefinition(hash, fact.Defined);
                break;
            case Kind.Enrolled:
                AddValues(hash.Add(fact.Enrolled.State), fact.Enrolled.Baseline);
                break;
            case Kind.Entered:
                AddEntryFields(hash, fact.Entered.Time, fact.Entered.State, fact.Entered.Order);
                break;
            case Kind.Seen:
                AddEntryFields(hash, fact.Seen.Time, state: "", order: 0);
                break;
            case Kind.Retracted:
                AddEntryFields(hash, time: 0, state: "", order: 0);
                break;
            case Kind.Visited:
                hash.Add(fact.Visited.Time).Add(fact.Visited.State).Add(fact.Visited.Unchanged ? 1 : 0);
                break;
            case Kind.Measured:
                AddValues(hash.Add(fact.Measured.Time), fact.Measured.Values);
                break;
            case Kind.Erased:
                AddErasure(hash, fact.Erased);
                break;
            default:
                throw EventKinds.Unknown(fact);
        }
    }

    private static void AddDefinition(ContentHash hash, V1.TrialDefinition definition)
    {
        hash.Add(definition.States.Count);
        foreach (var state in definition.States)
            hash.Add(state.Name).Add(state.Absorbing ? 1 : 0);
        hash.Add(definition.Columns).Add(definition.TimeUnit).Add(definition.EnrolmentColumn);

        // A definition that format 1 can hold keeps the hash that it had.
        if (!EventKinds.FitsFirstFormat(definition))
            hash.Add("format 2").Add(definition.SeenAtVisits).Add(definition.LaterColumns);
        if (definition.Confounders.Count > 0)
            hash.Add("confounders").Add(definition.Confounders);
    }

    private static void AddErasure(ContentHash hash, V1.Erasure erasure) =>
        hash.Add(erasure.WholeTrial ? 1 : 0)
            .Add(erasure.Events)
            .Add(erasure.FirstPosition)
            .Add(erasure.LogWasChanged ? 1 : 0);

    /// <summary>Values are hashed as one list of texts, in which each column is followed by its value.</summary>
    private static void AddValues(ContentHash hash, MapField<string, string> values)
    {
        hash.Add(2 * values.Count);
        foreach (var (column, value) in values.OrderBy(each => each.Key, StringComparer.Ordinal))
            hash.Add(column).Add(value);
    }

    /// <summary>
    /// Contacts and retractions are hashed with an entry's fields too, those that they lack being empty.
    /// </summary>
    private static void AddEntryFields(ContentHash hash, double time, string state, int order) =>
        hash.Add(time).Add(state).Add(order);

    private static ContentHash Add(this ContentHash hash, Timestamp? time) =>
        hash.Add(time?.Seconds ?? 0).Add(time?.Nanos ?? 0);
}
