using Google.Protobuf.Collections;
using Sojourn.Text;
using Kind = Sojourn.V1.TrialEvent.FactOneofCase;

namespace Sojourn.Ledger;

/// <summary>A trial's events in words.</summary>
public static class EventWording
{
    public static string Of(V1.TrialEvent fact) =>
        fact.FactCase switch
        {
            Kind.Defined => "a definition of the trial",
            Kind.Enrolled => $"enrolled in '{fact.Enrolled.State}' with {Values(fact.Enrolled.Baseline, "baseline")}",
            Kind.Entered => $"entered '{fact.Entered.State}' at {NumberText.Exact(fact.Entered.Time)}",
            Kind.Seen => $"seen at {NumberText.Exact(fact.Seen.Time)}",
            Kind.Visited => $"a visit at {NumberText.Exact(fact.Visited.Time)} that showed {Shown(fact.Visited)}",
            Kind.Measured =>
                $"{Values(fact.Measured.Values, "later")} measured at {NumberText.Exact(fact.Measured.Time)}",
            Kind.Retracted => "a retraction",
            Kind.Erased => "an erasure",
            _ => throw EventKinds.Unknown(fact),
        };

    /// <summary>Every event of a patient. One that was replaced keeps its value, and says so.</summary>
    public static IEnumerable<V1.HistoryEntry> History(IReadOnlyList<V1.RecordedEvent> events) =>
        events.Select(recorded => HistoryEntry(recorded, events));

    private static string Shown(V1.Visit visit) => visit.Unchanged ? "no change" : $"'{visit.State}'";

    private static string Values(MapField<string, string> values, string kind)
    {
        if (values.Count == 0)
            return $"no {kind} values";

        var byColumn = values.OrderBy(value => value.Key, StringComparer.Ordinal);
        return string.Join(", ", byColumn.Select(value => $"{value.Key} = {value.Value}"));
    }

    private static V1.HistoryEntry HistoryEntry(V1.RecordedEvent recorded, IReadOnlyList<V1.RecordedEvent> events)
    {
        var fact = recorded.Event;
        var isReplaced = events.Any(other => other.Event.Replaces == fact.EventId);
        var fate = isReplaced ? "; no longer counts" : "";
        return new V1.HistoryEntry
        {
            At = recorded.RecordedAt,
            Actor = recorded.Actor,
            What = $"{WithWhatItReplaces(fact, events)}{fate} [{fact.EventId}]",
            Reason = fact.Reason,
        };
    }

    private static string WithWhatItReplaces(V1.TrialEvent fact, IReadOnlyList<V1.RecordedEvent> events)
    {
        var isRetraction = fact.Retracted is not null;
        if (!isRetraction && fact.Replaces is "")
            return Of(fact);

        var replaced = events.FirstOrDefault(other => other.Event.EventId == fact.Replaces);
        var earlier = replaced is null ? $"the unknown event '{fact.Replaces}'" : Of(replaced.Event);
        return isRetraction ? $"retracted: {earlier}" : $"{Of(fact)} (corrects: {earlier})";
    }
}
