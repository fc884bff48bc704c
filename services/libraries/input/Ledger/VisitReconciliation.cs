namespace Sojourn.Ledger;

/// <summary>
/// Compares a patient's recorded visits with an export. A change of state can be recorded as an entry or as a visit
/// that shows it, and an export that says the same in the other way changes nothing.
/// </summary>
internal sealed class VisitReconciliation
{
    private readonly V1.TrialDefinition definition;
    private readonly ILookup<double, string> enteredAt;
    private readonly ILookup<double, V1.Visit> keptAt;

    /// <summary>For the time of each of the export's visits, the state that it showed.</summary>
    private readonly Dictionary<double, string> shownAt = [];

    /// <param name="standing">The patient's recorded facts that still count.</param>
    /// <param name="incoming">The export's facts, the enrolment first.</param>
    public VisitReconciliation(
        V1.TrialDefinition definition,
        List<V1.TrialEvent> standing,
        List<V1.TrialEvent> incoming
    )
    {
        this.definition = definition;
        var entries = incoming.Select(fact => fact.Entered).OfType<V1.StateEntry>().ToArray();
        var visits = incoming.FindAll(fact => fact.Visited is not null);
        enteredAt = entries.ToLookup(entry => entry.Time, entry => entry.State);
        foreach (var entry in entries.Where(entry => definition.SeenAtVisits.Contains(entry.State)))
            shownAt[entry.Time] = entry.State;
        foreach (var fact in visits)
            shownAt[fact.Visited.Time] = fact.Visited.State;

        // An export lists no visit at enrolment, but does not contradict one.
        shownAt[0] = incoming[0].Enrolled.State;

        var recorded = standing.FindAll(fact => fact.Visited is not null);
        Dropped = recorded.FindAll(fact => !Agrees(fact.Visited));
        var kept = recorded.Select(fact => fact.Visited).Where(Agrees);
        keptAt = kept.ToLookup(visit => visit.Time);
        Added = visits.FindAll(fact => !HasAssessmentAt(fact.Visited.Time));
    }

    /// <summary>The recorded visits that the export lacks or contradicts.</summary>
    public List<V1.TrialEvent> Dropped { get; }

    /// <summary>The export's visits that are not recorded.</summary>
    public List<V1.TrialEvent> Added { get; }

    /// <summary>The state that the export's visit at a time showed; null if it has none then.</summary>
    public string? StateShownAt(double time) => shownAt.GetValueOrDefault(time);

    /// <summary>Whether the recorded visits that stay give one of the export's entries, in its right place.</summary>
    public bool Show(V1.StateEntry entry)
    {
        var kept = keptAt[entry.Time];
        if (!kept.Any(visit => visit.State == entry.State))
            return false;

        // Among the states of one time, a replay can place a visit's only by putting an absorbing state last.
        var states = enteredAt[entry.Time].Concat(kept.Where(visit => !visit.Unchanged).Select(visit => visit.State));
        return states.Distinct().Count(state => !RecordedVisits.IsAbsorbing(definition, state)) <= 1;
    }

    private bool HasAssessmentAt(double time) =>
        keptAt[time].Any(visit => !RecordedVisits.ReportsExactEnd(definition, visit));

    private bool Agrees(V1.Visit visit)
    {
        var entered = enteredAt[visit.Time];
        if (RecordedVisits.ReportsExactEnd(definition, visit))
            return entered.Contains(visit.State);
        if (StateShownAt(visit.Time) is not { } shown)
            return false;
        return visit.Unchanged ? !entered.Contains(shown) : visit.State == shown || entered.Contains(visit.State);
    }
}
