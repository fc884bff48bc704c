using Sojourn.Estimation;

namespace Sojourn.Ledger;

/// <summary>Turns a patient of an export into the events that would give the same history.</summary>
internal static class ExportedFacts
{
    /// <summary>The enrolment, then the entries, and then a contact if follow-up goes on after the last.</summary>
    public static List<V1.TrialEvent> Of(Trial trial, int patient)
    {
        var id = trial.Ids[patient];
        var (starts, times, states) = trial.Paths;
        var first = starts[patient];
        var enrolment = new V1.Enrolment { State = trial.States[states[first]].Name };
        foreach (var column in trial.Columns)
        {
            if (column.Text(patient) is { } value)
                enrolment.Baseline[column.Name] = value;
        }

        List<V1.TrialEvent> facts = [new V1.TrialEvent { PatientId = id, Enrolled = enrolment }];
        var order = 0;
        for (var k = first + 1; k < starts[patient + 1]; k++)
        {
            // The entries of one time are numbered from 0. The enrolment is not among them.
            var isTied = k > first + 1 && times[k] == times[k - 1];
            order = isTied ? order + 1 : 0;
            var entry = new V1.StateEntry
            {
                Time = times[k],
                State = trial.States[states[k]].Name,
                Order = order,
            };
            facts.Add(new V1.TrialEvent { PatientId = id, Entered = entry });
        }

        if (trial.LastContacts[patient] > trial.Paths.LastEntryTime(patient))
        {
            var contact = new V1.Contact { Time = trial.LastContacts[patient] };
            facts.Add(new V1.TrialEvent { PatientId = id, Seen = contact });
        }

        return facts;
    }
}
