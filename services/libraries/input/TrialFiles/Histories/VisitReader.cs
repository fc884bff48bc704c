using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Makes each patient's visits from the assessments that a layout found and the changes that they showed.
/// </summary>
internal sealed class VisitReader(Reading reading, PatientHistories histories)
{
    /// <summary>The visits that --seen-at-visits asks for; null without that option.</summary>
    public Visits? Read()
    {
        if (reading.Options.SeenAtVisits.Count == 0)
            return null;

        var states = StateList.Find(reading.Options.SeenAtVisits, histories.StateNames, "--seen-at-visits");
        if (states is [])
            throw new InputException("--seen-at-visits names no state.");
        var times = TimesOf(Enumerable.Range(0, histories.Ids.Length), states);
        Explain(states, times);
        return new(states, times);
    }

    /// <summary>The visits of a file that is read with exact times; null if it shows none.</summary>
    /// <param name="changesAreVisits">Whether a change into a state that is not absorbing was seen at a visit.</param>
    public PatientTimes? Unused(bool changesAreVisits)
    {
        if (reading.Options.SeenAtVisits.Count > 0 || !reading.Histories.HasVisits)
            return null;

        var states = Enumerable.Range(0, histories.States.Length);
        int[] seen = changesAreVisits ? [.. states.Where(state => !histories.States[state].Absorbing)] : [];
        return TimesOf(IdOrder.Of(histories.Ids) ?? Enumerable.Range(0, histories.Ids.Length), seen);
    }

    private PatientTimes TimesOf(IEnumerable<int> patients, int[] seenStates)
    {
        List<int> starts = new(histories.Ids.Length + 1) { 0 };
        List<double> times = [];
        List<double> own = [];
        foreach (var patient in patients)
        {
            own.Clear();
            AddCandidates(patient, seenStates, own);
            own.Sort();

            // Starting from 0 leaves out an assessment at enrolment, along with any time that comes twice.
            var previous = 0.0;
            foreach (var time in own)
            {
                if (time > previous)
                    times.Add(time);
                previous = time;
            }

            starts.Add(times.Count);
        }

        return new([.. starts], [.. times]);
    }

    /// <summary>The entries into states that are seen at visits, and the assessments during follow-up.</summary>
    private void AddCandidates(int patient, int[] seenStates, List<double> candidates)
    {
        var (starts, times, states) = histories.Paths;
        for (var entry = starts[patient]; entry < starts[patient + 1]; entry++)
        {
            if (seenStates.Contains(states[entry]))
                candidates.Add(times[entry]);
        }

        var entryTimes = times.AsSpan(starts[patient]..starts[patient + 1]);
        var lastContact = histories.LastContacts[patient];
        foreach (var time in reading.Histories.Assessments[histories.Positions[patient]])
        {
            if (!Times.Before(lastContact, time))
                candidates.Add(Math.Min(TiedTime(time, entryTimes), lastContact));
        }
    }

    /// <summary>The entry's time that differs from this one only by rounding, or else the time itself.</summary>
    private static double TiedTime(double time, ReadOnlySpan<double> entryTimes)
    {
        foreach (var entryTime in entryTimes)
        {
            if (Times.Same(time, entryTime))
                return entryTime;
        }

        return time;
    }

    private void Explain(int[] states, PatientTimes times)
    {
        var names = Array.ConvertAll(states, state => histories.States[state].Name);
        var neverAssessed = Enumerable.Range(0, times.PatientCount).Count(patient => times.TimesOf(patient).IsEmpty);
        reading.Account.Add(
            $"{Names.List(names)} seen only at visits: {Names.Count(times.Times.Length, "visit")} after enrolment, "
                + $"and {Names.Count(neverAssessed, "patient")} without any"
        );
        if (!reading.Histories.HasVisits)
        {
            reading.Notes.Add(
                "The only visits are changes of state and last contacts, so each change is taken to lie anywhere "
                    + "since the change before. If other visits showed no change, the file must have them too."
            );
        }

        foreach (var name in names.Where(Vocabulary.MeansDeath))
            reading.Notes.Add($"'{name}' is read as seen only at visits. If its time is exact, do not list it.");
        NoteExactStates(states);
    }

    /// <summary>A state that was forgotten or misspelt would otherwise lose its visits unnoticed.</summary>
    private void NoteExactStates(int[] seenStates)
    {
        var (_, times, states) = histories.Paths;
        var entered = states.Where((_, entry) => times[entry] > 0);
        var exact = entered.Except(seenStates).Where(state => !histories.States[state].Absorbing);
        string[] names = [.. exact.Order().Select(state => histories.States[state].Name)];
        if (names is [])
            return;
        reading.Notes.Add(
            $"Entries into {Names.List(names)} are taken to have exact times. "
                + "If they too are seen only at visits, add them to --seen-at-visits."
        );
    }
}
