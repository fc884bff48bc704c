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
            Kind.Defined or Kind.Enrolled or Kind.Retracted => 0,
            _ => throw Unknown(fact),
        };

    /// <summary>
    /// For a switch to throw on a kind that it does not list. Taking it for another kind would store, hash or show
    /// something that did not happen.
    /// </summary>
    public static InvalidOperationException Unknown(V1.TrialEvent fact) =>
        new($"The event '{fact.EventId}' is of a kind that this version of Sojourn does not know ({fact.FactCase}).");
}
