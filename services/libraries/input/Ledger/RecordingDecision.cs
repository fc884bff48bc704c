namespace Sojourn.Ledger;

/// <summary>What becomes of a batch of streamed events.</summary>
public sealed class RecordingDecision
{
    private const string IdIsTaken =
        "An event with this id is recorded already, with other content. "
        + "To change it, send a new event that replaces it.";

    private readonly Dictionary<string, V1.TrialEvent> byId;
    private readonly Dictionary<string, V1.TrialEvent> replaceable;
    private readonly BaselineSurvey survey;
    private readonly bool isVerbatim;
    private readonly ErasedPatients erased;
    private V1.TrialDefinition? definition;

    /// <param name="sent">The events, in the order in which they came.</param>
    /// <param name="definition">The trial's definition, if it has one.</param>
    /// <param name="known">The recorded events that have any of those ids.</param>
    /// <param name="held">What the events are read against; null to record them as they are spelled.</param>
    /// <param name="erased">The patients whose events are refused; null for none.</param>
    public RecordingDecision(
        IEnumerable<V1.TrialEvent?> sent,
        V1.TrialDefinition? definition,
        IEnumerable<V1.TrialEvent> known,
        HeldBaselines? held,
        ErasedPatients? erased = null
    )
    {
        this.erased = erased ?? ErasedPatients.None;
        this.definition = definition;
        byId = known.ToDictionary(recorded => recorded.EventId);
        isVerbatim = held is null;
        survey = held is null ? new() : new(held.Survey);
        replaceable = held?.Replaceable.ToDictionary(recorded => recorded.EventId) ?? [];
        foreach (var fact in sent)
            Answers.Add(Decide(fact ?? new()));
    }

    /// <summary>The events to record, in order.</summary>
    public List<V1.TrialEvent> Appends { get; } = [];

    /// <summary>One for each event, still without its position.</summary>
    public List<V1.RecordEventsResponse> Answers { get; } = [];

    private static V1.RecordEventsResponse Refusal(V1.TrialEvent sent, string error) =>
        new()
        {
            EventId = sent.EventId,
            Outcome = V1.Outcome.Refused,
            Error = error,
        };

    private V1.RecordEventsResponse Decide(V1.TrialEvent sent)
    {
        if (erased.Fault(sent.PatientId.Trim()) is { } erasedFault)
            return Refusal(sent, erasedFault);
        if (byId.TryGetValue(sent.EventId, out var earlier))
        {
            var isResend = isVerbatim
                ? EventChecks.Canonical(sent).Equals(earlier)
                : Respellings.IsResend(sent, earlier);
            return isResend ? Acceptance(sent, earlier, V1.Outcome.Duplicate) : Refusal(sent, IdIsTaken);
        }

        // A correction is not read against the values that it replaces.
        var replaced = ReplacedBy(sent);
        survey.Remove(replaced);
        var (candidate, fault) = Read(sent);
        if (fault is not null)
        {
            survey.Add(replaced);
            return Refusal(sent, fault);
        }

        if (replaced is not null)
            replaceable.Remove(sent.Replaces);
        Append(candidate);
        return Acceptance(sent, candidate, V1.Outcome.Recorded);
    }

    private V1.TrialEvent? ReplacedBy(V1.TrialEvent sent)
    {
        var replaced = replaceable.GetValueOrDefault(sent.Replaces);
        return replaced?.PatientId == sent.PatientId.Trim() ? replaced : null;
    }

    private (V1.TrialEvent Event, string? Fault) Read(V1.TrialEvent sent)
    {
        var canonical = EventChecks.Canonical(sent);
        if (isVerbatim || definition is null)
            return (canonical, EventChecks.Fault(canonical, definition));

        var reading = new EventReading(canonical, definition, survey, sent.MatchCase);
        return (reading.Event, EventChecks.Fault(reading.Event, definition) ?? reading.Fault);
    }

    /// <summary>The rest of the batch is judged as if this event were in the log.</summary>
    private void Append(V1.TrialEvent fact)
    {
        Appends.Add(fact);
        byId[fact.EventId] = fact;
        definition = fact.Defined ?? definition;
        if (isVerbatim || EventKinds.ValuesOf(fact) is null)
            return;

        survey.Add(fact);
        replaceable[fact.EventId] = fact;
    }

    /// <summary>A duplicate gets the notes and doubts again, since the first answer may have been lost.</summary>
    private V1.RecordEventsResponse Acceptance(V1.TrialEvent sent, V1.TrialEvent stored, V1.Outcome outcome)
    {
        var answer = new V1.RecordEventsResponse { EventId = sent.EventId, Outcome = outcome };
        if (isVerbatim)
            return answer;

        answer.Notes.AddRange(Respellings.Notes(sent, stored));
        foreach (var clause in EventDoubts.Of(stored, definition!, survey))
            answer.Doubts.Add($"{char.ToUpperInvariant(clause[0])}{clause[1..]}.");
        return answer;
    }
}
