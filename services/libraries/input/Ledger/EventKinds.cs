using Google.Protobuf.Collections;
using Kind = Sojourn.V1.TrialEvent.FactOneofCase;

namespace Sojourn.Ledger;

/// <summary>What the code that tells kinds of event apart has in common.</summary>
public static class EventKinds
{
    /// <summary>The time since enrolment at which an event happened; 0 for the kinds that have no time.</summary>
    public static double TimeOf(V1.TrialEvent fact) =>
        fact.FactCase switch
        {
            Kind.Entered => fact.Entered.Time,
            Kind.Seen => fact.Seen.Time,
            Kind.Visited => fact.Visited.Time,
            Kind.Measured => fact.Measured.Time,
            Kind.Defined or Kind.Enrolled or Kind.Retracted or Kind.Erased => 0,
            _ => throw Unknown(fact),
        };

    /// <summary>An enrolment's or a measurement's values by column; null for the other kinds.</summary>
    public static MapField<string, string>? ValuesOf(V1.TrialEvent? fact) =>
        fact?.Enrolled?.Baseline ?? fact?.Measured?.Values;

    /// <summary>
    /// The earliest stored format that can hold an event. Each is written in that format, so that a trial which uses
    /// nothing new stays readable by earlier releases.
    /// </summary>
    public static int FormatOf(V1.TrialEvent fact) =>
        fact.FactCase switch
        {
            Kind.Defined => FitsFirstFormat(fact.Defined) ? 1 : 2,
            Kind.Enrolled or Kind.Entered or Kind.Seen or Kind.Retracted => 1,
            Kind.Visited or Kind.Measured or Kind.Erased => 2,
            _ => throw Unknown(fact),
        };

    internal static bool FitsFirstFormat(V1.TrialDefinition definition) =>
        definition is { SeenAtVisits: [], LaterColumns: [], Confounders: [] };

    /// <summary>
    /// For a switch to throw on a kind that it does not list. Taking it for another kind would store, hash or show
    /// something that did not happen.
    /// </summary>
    public static InvalidOperationException Unknown(V1.TrialEvent fact) =>
        new($"The event '{fact.EventId}' is of a kind that this version of Sojourn does not know ({fact.FactCase}).");
}
