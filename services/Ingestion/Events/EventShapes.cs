using Google.Protobuf.WellKnownTypes;
using JasperFx.Events;
using Sojourn.Estimation;

namespace Sojourn.Ingestion;

/// <summary>Translates between the contracts' events and the stored ones. The trial is Marten's tenant, and each patient a stream in it.</summary>
internal static class EventShapes
{
    public const string DefinitionStream = "trial",
        PatientPrefix = "patient/";

    public static string StreamOf(V1.TrialEvent fact) =>
        fact.Defined is null ? PatientPrefix + fact.PatientId : DefinitionStream;

    public static StoredEvent ToStored(V1.TrialEvent fact)
    {
        StoredEvent stored = fact switch
        {
            { Defined: { } it } => new TrialDefined(
                [.. it.States.Select(state => new StateDefinition(state.Name, state.Absorbing))],
                [.. it.Columns],
                it.TimeUnit,
                it.EnrolmentColumn
            ),
            { Enrolled: { } it } => new PatientEnrolled(it.State, it.Baseline),
            { Entered: { } it } => new StateEntered(it.Time, it.State, it.Order),
            { Seen: { } it } => new PatientSeen(it.Time),
            _ => new EventRetracted(),
        };
        return fact is { Replaces: "", Reason: "" }
            ? stored
            : stored with
            {
                Replaces = fact.Replaces is "" ? null : fact.Replaces,
                Reason = fact.Reason is "" ? null : fact.Reason,
            };
    }

    /// <summary>An imported event has no sender's id, so Marten's own names it.</summary>
    public static V1.RecordedEvent ToMessage(IEvent recorded)
    {
        var stored = recorded.Data as StoredEvent;
        V1.TrialEvent fact = stored switch
        {
            null or { Format: > StoredEvent.CurrentFormat } => throw FromNewerVersion(),
            TrialDefined it => new()
            {
                Defined = new()
                {
                    States =
                    {
                        it.States.Select(state => new V1.State { Name = state.Name, Absorbing = state.Absorbing }),
                    },
                    Columns = { it.Columns },
                    TimeUnit = it.TimeUnit,
                    EnrolmentColumn = it.EnrolmentColumn,
                },
            },
            PatientEnrolled it => new()
            {
                Enrolled = new() { State = it.State, Baseline = { it.Baseline } },
            },
            StateEntered it => new()
            {
                Entered = new()
                {
                    Time = it.Time,
                    State = it.State,
                    Order = it.Order,
                },
            },
            PatientSeen it => new() { Seen = new() { Time = it.Time } },
            _ => new() { Retracted = new() },
        };
        (fact.EventId, fact.Replaces, fact.Reason) = (
            recorded.CausationId ?? recorded.Id.ToString(),
            stored.Replaces ?? "",
            stored.Reason ?? ""
        );
        fact.PatientId = stored is TrialDefined ? "" : recorded.StreamKey![PatientPrefix.Length..];
        return new()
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
}
