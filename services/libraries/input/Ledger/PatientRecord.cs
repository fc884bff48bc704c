using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>
/// One patient's events, and the history that those which still count make. Nothing here depends on the order of their
/// arrival.
/// </summary>
internal sealed class PatientRecord
{
    private readonly List<V1.TrialEvent> events = [];

    /// <summary>The last resolution, which holds until there is another event or another definition.</summary>
    private (V1.TrialDefinition Definition, Resolution Resolution)? resolved;

    public void Add(V1.TrialEvent recorded)
    {
        events.Add(recorded);
        resolved = null;
    }

    /// <summary>The facts that nothing has corrected or retracted.</summary>
    public List<V1.TrialEvent> Standing()
    {
        if (events.TrueForAll(each => each.Replaces is ""))
            return events;

        var replaced = events.Select(each => each.Replaces).ToHashSet();
        return events.FindAll(each => each.Retracted is null && !replaced.Contains(each.EventId));
    }

    /// <summary>The history, or why there is none.</summary>
    /// <param name="stateIndices">The index of each of the definition's states, by name.</param>
    public Resolution Resolve(V1.TrialDefinition definition, IReadOnlyDictionary<string, int> stateIndices)
    {
        if (!ReferenceEquals(resolved?.Definition, definition))
            resolved = (definition, ResolveAnew(definition, stateIndices));
        return resolved.Value.Resolution;
    }

    private Resolution ResolveAnew(V1.TrialDefinition definition, IReadOnlyDictionary<string, int> stateIndices)
    {
        var standing = Standing();
        if (standing.Count == 0)
            return Resolution.NotInTrial;
        if (standing.Find(CorrectsUnknownEvent) is { } dangling)
        {
            return Resolution.LeftOut(
                $"the event '{dangling.EventId}' corrects '{dangling.Replaces}', "
                    + "which is not among the patient's events"
            );
        }

        var enrolments = standing.Select(each => each.Enrolled).OfType<V1.Enrolment>().Distinct().ToArray();
        if (enrolments.Length == 0)
            return Resolution.LeftOut("there are events, but no enrolment");
        if (enrolments.Length > 1)
            return Resolution.LeftOut("there are several enrolments that differ");

        var enrolment = enrolments[0];
        var distinctEntries = standing.Select(each => each.Entered).OfType<V1.StateEntry>().Distinct();
        var entries = distinctEntries.OrderBy(entry => (entry.Time, entry.Order)).ToArray();
        var visits = standing.Select(each => each.Visited).OfType<V1.Visit>().ToArray();
        var statesShown = visits.Where(visit => !visit.Unchanged).Select(visit => visit.State);
        var statesNamed = entries.Select(entry => entry.State).Concat(statesShown).Append(enrolment.State);
        if (statesNamed.FirstOrDefault(state => !stateIndices.ContainsKey(state)) is { } unknown)
            return Resolution.LeftOut($"the state '{unknown}' is no longer one of the trial's");
        if (FirstTiedTime(entries) is { } tied)
        {
            return Resolution.LeftOut(
                $"two states are entered at {NumberText.Exact(tied)}, and their order is not given"
            );
        }

        var recordedVisits = new RecordedVisits(definition, entries, visits);
        var (changes, doubtfulOrder) = recordedVisits.WithChanges(enrolment.State);
        if (doubtfulOrder is not null)
            return Resolution.LeftOut(doubtfulOrder);

        var path = PathOf(enrolment, changes, stateIndices);
        var resolution = EndAtAbsorption(enrolment, path, lastContact: standing.Max(EventKinds.TimeOf), definition);
        if (resolution.History is not { } history)
            return resolution;

        var (later, conflict) = RecordedMeasurements.Merge(standing, definition, history.LastContact);
        if (conflict is not null)
            return Resolution.LeftOut(conflict);
        return Resolution.Of(history with { Visits = recordedVisits.TimesUntil(history.LastContact), Later = later });
    }

    /// <summary>The first time at which two of the sorted entries have the same order too.</summary>
    private static double? FirstTiedTime(V1.StateEntry[] entries)
    {
        for (var k = 1; k < entries.Length; k++)
        {
            if (entries[k].Time == entries[k - 1].Time && entries[k].Order == entries[k - 1].Order)
                return entries[k].Time;
        }

        return null;
    }

    /// <summary>An entry into the state that the patient is in already is no transition, and is left out.</summary>
    private static List<StateEntry> PathOf(
        V1.Enrolment enrolment,
        V1.StateEntry[] entries,
        IReadOnlyDictionary<string, int> stateIndices
    )
    {
        List<StateEntry> path = [new StateEntry(0, stateIndices[enrolment.State])];
        foreach (var entry in entries)
        {
            var state = stateIndices[entry.State];
            if (state != path[^1].State)
                path.Add(new StateEntry(entry.Time, state));
        }

        return path;
    }

    /// <summary>Follow-up ends when an absorbing state is entered, and anything after that is a finding.</summary>
    private static Resolution EndAtAbsorption(
        V1.Enrolment enrolment,
        List<StateEntry> path,
        double lastContact,
        V1.TrialDefinition definition
    )
    {
        var index = path.FindIndex(entry => definition.States[entry.State].Absorbing);
        if (index < 0)
            return Resolution.Of(new PatientHistory(enrolment, path, lastContact));

        var absorption = path[index];
        if (index < path.Count - 1 || Trial.IsBefore(absorption.Time, lastContact))
        {
            return Resolution.LeftOut(
                $"there is an event at {NumberText.Exact(lastContact)}, after the absorbing state "
                    + $"'{definition.States[absorption.State].Name}' was entered at {NumberText.Exact(absorption.Time)}"
            );
        }

        return Resolution.Of(new PatientHistory(enrolment, path, absorption.Time));
    }

    private bool CorrectsUnknownEvent(V1.TrialEvent fact) =>
        fact.Replaces is not "" && !events.Exists(other => other.EventId == fact.Replaces);
}
