using Google.Protobuf.WellKnownTypes;
using JasperFx.Events;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Kind = Sojourn.V1.TrialEvent.FactOneofCase;

namespace Sojourn.Ingestion;

/// <summary>
/// Translates between the contracts' events and the stored ones. The trial is Marten's tenant, and each patient a
/// stream in it.
/// </summary>
internal static class EventShapes
{
    public const string DefinitionStream = "trial";
    public const string ErasureStream = "erasures";
    public const string PatientPrefix = "patient/";

    public static string StreamOf(V1.TrialEvent fact) =>
        fact.FactCase switch
        {
            Kind.Defined => DefinitionStream,
            Kind.Erased => ErasureStream,
            Kind.Enrolled or Kind.Entered or Kind.Seen or Kind.Visited or Kind.Measured or Kind.Retracted =>
                PatientPrefix + fact.PatientId,
            _ => throw EventKinds.Unknown(fact),
        };

    public static StoredEvent ToStored(V1.TrialEvent fact)
    {
        StoredEvent stored = fact.FactCase switch
        {
            Kind.Defined => ToStored(fact.Defined),
            Kind.Enrolled => new PatientEnrolled(fact.Enrolled.State, fact.Enrolled.Baseline),
            Kind.Entered => new StateEntered(fact.Entered.Time, fact.Entered.State, fact.Entered.Order),
            Kind.Seen => new PatientSeen(fact.Seen.Time),
            Kind.Visited => new PatientVisited(fact.Visited.Time, fact.Visited.State, fact.Visited.Unchanged),
            Kind.Measured => new ValuesMeasured(fact.Measured.Time, fact.Measured.Values),
            Kind.Retracted => new EventRetracted(),
            Kind.Erased => ToStored(fact.Erased),
            _ => throw EventKinds.Unknown(fact),
        };
        var format = EventKinds.FormatOf(fact);
        if (format == stored.Format && fact.Replaces is "" && fact.Reason is "")
            return stored;

        // A null is left out of the stored JSON.
        return stored with
        {
            Format = format,
            Replaces = fact.Replaces is "" ? null : fact.Replaces,
            Reason = fact.Reason is "" ? null : fact.Reason,
        };
    }

    public static V1.RecordedEvent ToMessage(IEvent recorded)
    {
        if (recorded.Data is not StoredEvent stored || stored.Format > StoredEvent.LatestFormat)
            throw FromNewerVersion();

        var fact = FactOf(stored);

        // The sender's id is kept as Marten's causation id. An imported event has none, so Marten's own id names it.
        fact.EventId = recorded.CausationId ?? recorded.Id.ToString();
        fact.PatientId = stored is TrialDefined or EventsErased ? "" : recorded.StreamKey![PatientPrefix.Length..];
        fact.Replaces = stored.Replaces ?? "";
        fact.Reason = stored.Reason ?? "";
        return new V1.RecordedEvent
        {
            Event = fact,
            Position = recorded.Sequence,
            RecordedAt = recorded.Timestamp.ToTimestamp(),
            Actor = recorded.UserName ?? "",
            RequestId = recorded.CorrelationId ?? "",
        };
    }

    public static InputException FromNewerVersion() =>
        new("This trial has events that were written by a newer Sojourn. Upgrade Sojourn.");

    private static TrialDefined ToStored(V1.TrialDefinition definition)
    {
        var states = definition.States.Select(state => new StateDefinition(state.Name, state.Absorbing));
        return new TrialDefined([.. states], [.. definition.Columns], definition.TimeUnit, definition.EnrolmentColumn)
        {
            SeenAtVisits = definition.SeenAtVisits is [] ? null : [.. definition.SeenAtVisits],
            LaterColumns = definition.LaterColumns is [] ? null : [.. definition.LaterColumns],
            Confounders = definition.Confounders is [] ? null : [.. definition.Confounders],
        };
    }

    private static EventsErased ToStored(V1.Erasure erasure) =>
        new(erasure.WholeTrial, erasure.Events, erasure.FirstPosition, erasure.LogWasChanged);

    private static V1.TrialEvent FactOf(StoredEvent stored) =>
        stored switch
        {
            TrialDefined defined => new() { Defined = DefinitionOf(defined) },
            PatientEnrolled enrolled => new() { Enrolled = EnrolmentOf(enrolled) },
            StateEntered entered => new() { Entered = EntryOf(entered) },
            PatientSeen seen => new() { Seen = new V1.Contact { Time = seen.Time } },
            PatientVisited visited => new() { Visited = VisitOf(visited) },
            ValuesMeasured measured => new() { Measured = MeasurementOf(measured) },
            EventRetracted => new() { Retracted = new V1.Retraction() },
            EventsErased erased => new() { Erased = ErasureOf(erased) },
            _ => throw FromNewerVersion(),
        };

    private static V1.TrialDefinition DefinitionOf(TrialDefined defined)
    {
        var states = defined.States.Select(state => new V1.State { Name = state.Name, Absorbing = state.Absorbing });
        return new V1.TrialDefinition
        {
            States = { states },
            Columns = { defined.Columns },
            TimeUnit = defined.TimeUnit,
            EnrolmentColumn = defined.EnrolmentColumn,
            SeenAtVisits = { defined.SeenAtVisits ?? [] },
            LaterColumns = { defined.LaterColumns ?? [] },
            Confounders = { defined.Confounders ?? [] },
        };
    }

    private static V1.Enrolment EnrolmentOf(PatientEnrolled enrolled) =>
        new() { State = enrolled.State, Baseline = { enrolled.Baseline } };

    private static V1.Measurement MeasurementOf(ValuesMeasured measured) =>
        new() { Time = measured.Time, Values = { measured.Values } };

    private static V1.Visit VisitOf(PatientVisited visited) =>
        new()
        {
            Time = visited.Time,
            State = visited.State,
            Unchanged = visited.Unchanged,
        };

    private static V1.StateEntry EntryOf(StateEntered entered) =>
        new()
        {
            Time = entered.Time,
            State = entered.State,
            Order = entered.Order,
        };

    private static V1.Erasure ErasureOf(EventsErased erased) =>
        new()
        {
            WholeTrial = erased.WholeTrial,
            Events = erased.Events,
            FirstPosition = erased.FirstPosition,
            LogWasChanged = erased.LogWasChanged,
        };
}
