using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>A patient's events in words.</summary>
public static class EventWording
{
    public static string Of(V1.TrialEvent fact) =>
        fact.Enrolled is { } enrolment
            ? $"enrolled in '{enrolment.State}' with {string.Join(", ", enrolment.Baseline.OrderBy(value => value.Key, StringComparer.Ordinal).Select(value => $"{value.Key} = {value.Value}").DefaultIfEmpty("no baseline values"))}"
        : fact.Entered is { } entry ? $"entered '{entry.State}' at {NumberText.Exact(entry.Time)}"
        : fact.Seen is { } contact ? $"seen at {NumberText.Exact(contact.Time)}"
        : "a retraction";

    /// <summary>Every event of a patient. One that was replaced keeps its value, and says so.</summary>
    public static IEnumerable<V1.HistoryEntry> History(IReadOnlyList<V1.RecordedEvent> events) =>
        events.Select(recorded =>
        {
            var fact = recorded.Event;
            var earlier = events.FirstOrDefault(other => other.Event.EventId == fact.Replaces) is { } target
                ? Of(target.Event)
                : $"the unknown event '{fact.Replaces}'";
            var what =
                fact.Retracted is not null ? $"retracted: {earlier}"
                : fact.Replaces is "" ? Of(fact)
                : $"{Of(fact)} (corrects: {earlier})";
            var fate = events.Any(other => other.Event.Replaces == fact.EventId) ? "; no longer counts" : "";
            return new V1.HistoryEntry
            {
                At = recorded.RecordedAt,
                Actor = recorded.Actor,
                What = $"{what}{fate} [{fact.EventId}]",
                Reason = fact.Reason,
            };
        });
}
