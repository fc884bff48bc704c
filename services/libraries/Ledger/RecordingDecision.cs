namespace Sojourn.Ledger;

/// <summary>What becomes of a batch of streamed events.</summary>
public sealed class RecordingDecision
{
    private const string IdIsTaken =
        "An event with this id is recorded already, with other content. "
        + "To change it, send a new event that replaces it.";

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
            if (byId.TryGetValue(candidate.EventId, out var earlier))
            {
                if (candidate.Equals(earlier))
                    Answer(candidate, V1.Outcome.Duplicate);
                else
                    Answer(candidate, V1.Outcome.Refused, IdIsTaken);
                continue;
            }

            if (EventChecks.Fault(candidate, definition) is { } fault)
            {
                Answer(candidate, V1.Outcome.Refused, fault);
                continue;
            }

            Answer(candidate, V1.Outcome.Recorded);
            Appends.Add(candidate);

            // The rest of the batch is judged as if this event were in the log.
            byId[candidate.EventId] = candidate;
            definition = candidate.Defined ?? definition;
        }
    }

    /// <summary>The events to record, in order.</summary>
    public List<V1.TrialEvent> Appends { get; } = [];

    /// <summary>One for each event, still without its position.</summary>
    public List<V1.RecordEventsResponse> Answers { get; } = [];

    private void Answer(V1.TrialEvent fact, V1.Outcome outcome, string error = "")
    {
        Answers.Add(
            new V1.RecordEventsResponse
            {
                EventId = fact.EventId,
                Outcome = outcome,
                Error = error,
            }
        );
    }
}
