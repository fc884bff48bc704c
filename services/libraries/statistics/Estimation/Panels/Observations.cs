namespace Sojourn.Estimation;

/// <summary>Reads a trial's paths and visits as gaps between observations.</summary>
internal sealed class Observations
{
    private readonly Trial trial;
    private readonly PatientTimes visits;
    private readonly bool[] isListed;
    private readonly bool[] isStartingState;

    /// <exception cref="InvalidOperationException">The trial keeps no visits.</exception>
    public Observations(Trial trial)
        : this(trial, trial.Visits ?? throw new InvalidOperationException("The trial keeps no visits.")) { }

    public Observations(Trial trial, Visits visits)
    {
        this.trial = trial;
        this.visits = visits.Times;
        isListed = new bool[trial.States.Count];
        foreach (var state in visits.States)
            isListed[state] = true;

        isStartingState = new bool[trial.States.Count];
        for (var patient = 0; patient < trial.Count; patient++)
        {
            var state = trial.Paths.States[trial.Paths.Starts[patient]];
            isStartingState[state] = !trial.States[state].Absorbing;
        }
    }

    /// <summary>
    /// Whether a file has a row only where something changed, as far as these patients' gaps can tell: no visit that
    /// shows the same state again is followed by another observation.
    /// </summary>
    public static bool HasOnlyChanges(IEnumerable<Gap[]> patients) =>
        patients.All(gaps => gaps.SkipLast(1).All(gap => gap.ShowsChange));

    /// <summary>All gaps of the patient at a position in the trial, in order.</summary>
    public Gap[] GapsOf(int patient)
    {
        var (starts, times, states) = trial.Paths;
        var end = starts[patient + 1];
        var nextVisit = visits.Starts[patient];
        var state = states[starts[patient]];
        var start = 0.0;
        List<Gap> gaps = [];

        void Add(double time, int to, GapEnd ending, int nextEntry)
        {
            gaps.Add(new(start, time, state, to, ending, nextEntry));
            start = time;
            state = to;
        }

        // A visit at the time of a change shows the state after it, and so adds nothing.
        void AddVisitsWhile(Predicate<double> isDue, int nextEntry)
        {
            for (; nextVisit < visits.Starts[patient + 1] && isDue(visits.Times[nextVisit]); nextVisit++)
            {
                if (Times.Before(start, visits.Times[nextVisit]))
                    Add(visits.Times[nextVisit], state, GapEnd.Visit, nextEntry);
            }
        }

        for (var entry = starts[patient] + 1; entry < end; entry++)
        {
            var time = times[entry];
            AddVisitsWhile(visit => Times.Before(visit, time), entry);

            // Of several hidden changes at one time, the visit shows the last.
            var isHidden = IsHidden(entry);
            while (isHidden && entry + 1 < end && Times.Same(times[entry + 1], time) && IsHidden(entry + 1))
                entry++;
            Add(times[entry], states[entry], isHidden ? GapEnd.Visit : GapEnd.ExactChange, entry + 1);
        }

        var lastContact = trial.LastContacts[patient];
        AddVisitsWhile(visit => !Times.Before(lastContact, visit), end);
        if (Times.Before(start, lastContact))
            Add(lastContact, state, GapEnd.LastContact, end);
        return [.. gaps];
    }

    /// <summary>
    /// A change is known only to lie between two visits if it is into a listed state, or from one back to a state in
    /// which patients start.
    /// </summary>
    private bool IsHidden(int entry)
    {
        var from = trial.Paths.States[entry - 1];
        var to = trial.Paths.States[entry];
        return isListed[to] || (isListed[from] && isStartingState[to]);
    }
}
