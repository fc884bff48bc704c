namespace Sojourn.Estimation;

/// <summary>Makes a trial with the same patients, positions and columns as another, but other paths.</summary>
internal static class RewrittenPaths
{
    /// <summary>The entries of a trial's paths from one position up to, but not including, another.</summary>
    public static IEnumerable<StateEntry> Entries(Paths paths, int first, int end) =>
        Enumerable.Range(first, end - first).Select(entry => new StateEntry(paths.Times[entry], paths.States[entry]));

    /// <summary>A patient who is now absorbed earlier has their last contact then, and no later visits.</summary>
    /// <param name="pathOf">The new path of the patient at a position in the trial, or null to keep theirs.</param>
    public static Trial Of(Trial trial, Func<int, IEnumerable<StateEntry>?> pathOf)
    {
        var old = trial.Paths;
        var starts = new int[trial.Count + 1];
        var lastContacts = new double[trial.Count];
        List<StateEntry> entries = [];
        for (var patient = 0; patient < trial.Count; patient++)
        {
            entries.AddRange(pathOf(patient) ?? Entries(old, old.Starts[patient], old.Starts[patient + 1]));
            starts[patient + 1] = entries.Count;
            var (time, state) = entries[^1];
            lastContacts[patient] = trial.States[state].Absorbing ? time : Math.Max(time, trial.LastContacts[patient]);
        }

        var paths = new Paths(starts, [.. entries.Select(e => e.Time)], [.. entries.Select(e => e.State)]);
        var visits = trial.Visits is { } all ? all with { Times = Until(lastContacts, all.Times) } : null;
        return new(trial.States, trial.Ids, paths, lastContacts, trial.Columns, visits, trial.Later)
        {
            LeftOut = trial.LeftOut,
            Confounders = trial.Confounders,
        };
    }

    private static PatientTimes Until(double[] lastContacts, PatientTimes visits)
    {
        var starts = new int[lastContacts.Length + 1];
        List<double> kept = [];
        for (var patient = 0; patient < lastContacts.Length; patient++)
        {
            foreach (var time in visits.TimesOf(patient))
            {
                if (!Times.Before(lastContacts[patient], time))
                    kept.Add(time);
            }

            starts[patient + 1] = kept.Count;
        }

        return new(starts, [.. kept]);
    }
}
