using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Settles which states are absorbing, as a flag for each, and finds paths that go on after one.</summary>
internal sealed class AbsorbingStates(PatientRows source, CollectedPaths collected, List<string> notes)
{
    private const string FaultKind = "event after absorption";

    // A state looks absorbing if at least this many paths end on entering it, and this share of those that enter.
    private const int FewestEndings = 4;
    private const double SmallestShareOfEndings = 0.8;

    private readonly string[] names = collected.StateNames;

    /// <summary>The states that --absorbing lists.</summary>
    public bool[] Named(IReadOnlyList<string> listed)
    {
        var absorbing = new bool[names.Length];

        // A state that is called "none" takes precedence over the keyword.
        if (listed is ["none"] && !names.Contains("none"))
            return absorbing;

        foreach (var state in StateList.Find(listed, names, "--absorbing"))
            absorbing[state] = true;
        return absorbing;
    }

    /// <summary>
    /// A state in which no stay starts is absorbing. One stray row after a death would thus turn every death
    /// into censoring, so a state in which nearly all paths end at once has to be settled by the user.
    /// </summary>
    /// <param name="eventsRecur">
    /// Whether rows after an event are usual, so that a state which nobody leaves is no hint.
    /// </param>
    public bool[] Infer(bool[] hasStay, bool eventsRecur)
    {
        var tallies = TallyEntries();
        var absorbing = new bool[names.Length];
        for (var state = 0; state < names.Length; state++)
        {
            absorbing[state] = !hasStay[state];
            if (hasStay[state])
                ReportIfDoubtful(names[state], tallies[state], eventsRecur);
        }

        return absorbing;
    }

    /// <summary>
    /// Logs a fault for each patient who is seen after entering an absorbing state, and returns them.
    /// </summary>
    public HashSet<int> RefuseLifeAfterAbsorption(bool[] absorbing)
    {
        var (starts, times, states) = collected.Paths;
        HashSet<int> refused = [];
        for (var patient = 0; patient < collected.PatientCount; patient++)
        {
            var end = starts[patient + 1];
            var entry = starts[patient];
            while (entry < end && !absorbing[states[entry]])
                entry++;
            if (entry == end)
                continue;

            var endsThere = entry + 1 == end && collected.LastContacts[patient] == times[entry];
            if (endsThere)
                continue;

            RefuseWhatFollows(patient, entry);
            refused.Add(patient);
        }

        return refused;
    }

    private void RefuseWhatFollows(int patient, int absorbingEntry)
    {
        var (starts, times, states) = collected.Paths;
        var afterAbsorption =
            $"after the absorbing state '{names[states[absorbingEntry]]}' "
            + $"was entered at {NumberText.Exact(times[absorbingEntry])}";
        var next = absorbingEntry + 1;
        if (next < starts[patient + 1])
        {
            var move = $"the patient enters '{names[states[next]]}' at {NumberText.Exact(times[next])}";
            source.Refuse(collected.EntryRows[next], FaultKind, $"{move}, {afterAbsorption}.");
        }
        else
        {
            var followUp = $"follow-up goes on until {NumberText.Exact(collected.LastContacts[patient])}";
            source.Refuse(collected.LastRows[patient], FaultKind, $"{followUp}, {afterAbsorption}.");
        }
    }

    private Tally[] TallyEntries()
    {
        var (starts, times, states) = collected.Paths;
        var tallies = new Tally[names.Length];
        for (var patient = 0; patient < collected.PatientCount; patient++)
        {
            for (var entry = starts[patient]; entry < starts[patient + 1]; entry++)
            {
                var isLast = entry + 1 == starts[patient + 1];
                var endsAtOnce = isLast && entry > starts[patient] && times[entry] == collected.LastContacts[patient];
                ref var tally = ref tallies[states[entry]];
                tally.Entered++;
                if (endsAtOnce)
                    tally.EndedAtOnce++;
                if (!isLast)
                    tally.Left++;
                if (!endsAtOnce || tally.Entered == tally.EndedAtOnce)
                    tally.ExampleRow = isLast ? collected.LastRows[patient] : collected.EntryRows[entry + 1];
            }
        }

        return tallies;
    }

    /// <summary>
    /// Logs a fault if a state with a stay looks absorbing, and a note if there is only a hint of it.
    /// </summary>
    private void ReportIfDoubtful(string name, Tally tally, bool eventsRecur)
    {
        var remedy =
            $"If '{name}' is final, as death is, remove such rows; "
            + "if not, list the absorbing states with --absorbing (or say --absorbing none).";
        var looksAbsorbing =
            tally.EndedAtOnce >= FewestEndings && tally.EndedAtOnce >= SmallestShareOfEndings * tally.Entered;
        if (looksAbsorbing)
        {
            source.Refuse(
                tally.ExampleRow,
                FaultKind,
                $"a stay starts in state '{name}', which looks absorbing: "
                    + $"{tally.EndedAtOnce} of {tally.Entered} paths end on entering it. {remedy}"
            );
            return;
        }

        var nobodyLeaves = tally.Entered > 0 && tally.Left == 0 && (!eventsRecur || Vocabulary.MeansDeath(name));
        var mostEndAtOnce = 2 * tally.EndedAtOnce > tally.Entered;
        if (nobodyLeaves || mostEndAtOnce)
        {
            var hint = nobodyLeaves ? "nobody leaves it" : "most paths end on entering it";
            notes.Add(
                $"State '{name}' is read as not absorbing, because a stay starts in it, though {hint}. "
                    + $"Patients last seen in it count as censored. {remedy}"
            );
        }
    }

    /// <summary>What became of the entries into one state.</summary>
    private struct Tally
    {
        public int Entered;

        /// <summary>Moves into the state at the very time of the last contact.</summary>
        public int EndedAtOnce;

        /// <summary>Entries that another state follows.</summary>
        public int Left;

        /// <summary>
        /// The row of the last path that goes on in the state, or if none does, of the last to enter.
        /// </summary>
        public int ExampleRow;
    }
}
