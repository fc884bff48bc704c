namespace Sojourn.Ledger;

/// <summary>What becomes of a batch of streamed events.</summary>
public sealed class RecordingDecision
{
    /// <param name="sent">The events, in the order in which they came.</param>
    /// <param name="definition">The trial's definition, if it has one.</param>
    /// <param name="known">The recorded events that have any of those ids.</param>
    public RecordingDecision(
        IEnumerable<V1.TrialEvent?> sent,
        V1.TrialDefinition? definition,
        IEnumerable<V1.TrialEvent> known
    )
    {
        var byId = known.ToDictionary(recorded => recorded.EventId);
        foreach (var candidate in sent.Select(EventChecks.Canonical))
        {
            var isKnown = byId.TryGetValue(candidate.EventId, out var earlier);
            var error =
                !isKnown ? EventChecks.Fault(candidate, definition)
                : candidate.Equals(earlier) ? null
                : "An event with this id is recorded already, with other content. To change it, send a new event that replaces it.";
            Answers.Add(
                new()
                {
                    EventId = candidate.EventId,
                    Outcome =
                        error is not null ? V1.Outcome.Refused
                        : isKnown ? V1.Outcome.Duplicate
                        : V1.Outcome.Recorded,
                    Error = error ?? "",
                }
            );
            if (error is not null || isKnown)
                continue;
            Appends.Add(byId[candidate.EventId] = candidate);
            definition = candidate.Defined ?? definition;
        }
    }

    public List<V1.TrialEvent> Appends { get; } = [];

    /// <summary>One for each event, still without its position.</summary>
    public List<V1.RecordEventsResponse> Answers { get; } = [];
}
