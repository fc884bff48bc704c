using Sojourn.Ledger;

namespace Sojourn.Fhir;

/// <summary>
/// The order of one patient's facts. They go by day, and within a day by an entry's order: first the entries without a
/// time of day, then the others by that time, then absorbing states, and death last.
/// </summary>
internal static class Timeline
{
    public const int AbsorbingOrder = int.MaxValue - 1;
    public const int DeathOrder = int.MaxValue;

    /// <summary>The first entry into an absorbing state, if there is one.</summary>
    public static V1.StateEntry? Absorption(IEnumerable<V1.TrialEvent> facts, V1.FhirMapping mapping) =>
        Entries(facts).Where(entry => mapping.IsAbsorbing(entry.State)).MinBy(entry => (entry.Time, entry.Order));

    /// <summary>The entry that comes from the Patient resource's date of death, if there is one.</summary>
    public static V1.StateEntry? Death(IEnumerable<V1.TrialEvent> facts) =>
        Entries(facts).FirstOrDefault(entry => entry.Order == DeathOrder);

    /// <summary>The first entry on the day of enrolment into a state that is not absorbing.</summary>
    public static V1.StateEntry? FirstEntryAtEnrolment(IEnumerable<V1.TrialEvent> facts) =>
        Entries(facts).Where(entry => entry.Time == 0 && entry.Order < AbsorbingOrder).MinBy(entry => entry.Order);

    public static bool IsAfter(V1.TrialEvent fact, V1.StateEntry entry)
    {
        var time = EventKinds.TimeOf(fact);
        var order = fact.Entered?.Order ?? DaySpan.NoTimeOfDay;
        return time > entry.Time || (time == entry.Time && order > entry.Order);
    }

    /// <summary>A day on which two states are entered in an unknown order; null if there is none.</summary>
    public static double? FirstAmbiguousDay(IEnumerable<V1.TrialEvent> facts)
    {
        foreach (var day in Entries(facts).GroupBy(entry => entry.Time))
        {
            if (day.Any(one => day.Any(other => AreUnordered(one, other))))
                return day.Key;
        }

        return null;
    }

    private static bool AreUnordered(V1.StateEntry one, V1.StateEntry other)
    {
        if (one.State == other.State)
            return false;

        // Without a time of day, an entry is known only to come before absorbing states.
        var couldBeEitherSide = one.Order == DaySpan.NoTimeOfDay && other.Order < AbsorbingOrder;
        return one.Order == other.Order || couldBeEitherSide;
    }

    private static IEnumerable<V1.StateEntry> Entries(IEnumerable<V1.TrialEvent> facts) =>
        facts.Select(fact => fact.Entered).OfType<V1.StateEntry>();
}
