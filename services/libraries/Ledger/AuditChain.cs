using Google.Protobuf.WellKnownTypes;
using Sojourn.Messages;

namespace Sojourn.Ledger;

/// <summary>The hashes that tie a trial's snapshots to its log and to each other. Their inputs are part of the stored format.</summary>
public static class AuditChain
{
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
        if (fact.Defined is { } definition)
        {
            definition
                .States.Aggregate(hash.Add(definition.States.Count), (sum, state) =>
                    sum.Add(state.Name).Add(state.Absorbing ? 1 : 0)
                )
                .Add(definition.Columns)
                .Add(definition.TimeUnit)
                .Add(definition.EnrolmentColumn);
        }
        else if (fact.Enrolled is { } enrolment)
        {
            hash.Add(enrolment.State)
                .Add([
                    .. enrolment
                        .Baseline.OrderBy(value => value.Key, StringComparer.Ordinal)
                        .SelectMany(value => new[] { value.Key, value.Value }),
                ]);
        }
        else
        {
            hash.Add(PatientRecord.TimeOf(fact)).Add(fact.Entered?.State ?? "").Add(fact.Entered?.Order ?? 0);
        }
    }

    private static ContentHash Add(this ContentHash hash, Timestamp? time) =>
        hash.Add(time?.Seconds ?? 0).Add(time?.Nanos ?? 0);
}
