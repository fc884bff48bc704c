using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Messages;

/// <summary>Turns a patient of an export into the events that would give the same history.</summary>
public static class ExportedFacts
{
    /// <summary>
    /// The enrolment, then the entries, visits and measurements, and then a contact if follow-up goes on after all
    /// of them.
    /// </summary>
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

        if (trial.Visits is not null)
            AddVisits(trial, patient, facts);
        if (trial.Later is not null)
            AddMeasurements(trial, patient, facts);
        var latest = facts.Max(fact => fact.Entered?.Time ?? fact.Visited?.Time ?? fact.Measured?.Time ?? 0);
        if (trial.LastContacts[patient] > latest)
        {
            var contact = new V1.Contact { Time = trial.LastContacts[patient] };
            facts.Add(new V1.TrialEvent { PatientId = id, Seen = contact });
        }

        return facts;
    }

    /// <summary>
    /// An entry into a state that is seen at visits is a visit already. It gets no second event, which a correction
    /// of the entry would leave behind.
    /// </summary>
    private static void AddVisits(Trial trial, int patient, List<V1.TrialEvent> facts)
    {
        var id = trial.Ids[patient];
        var visitTimes = trial.Visits!.Times.TimesOf(patient);
        var (starts, times, states) = trial.Paths;
        HashSet<double> entryTimes = [];
        for (var k = starts[patient]; k < starts[patient + 1]; k++)
        {
            if (times[k] == 0 || !trial.IsSeenAtVisits(states[k]))
                continue;
            if (visitTimes.BinarySearch(times[k]) < 0)
            {
                throw new InputException(
                    $"Patient {id} enters '{trial.States[states[k]].Name}', which is seen only at visits, "
                        + $"at {NumberText.Exact(times[k])}, but has no visit then.",
                    id
                );
            }

            entryTimes.Add(times[k]);
        }

        foreach (var time in visitTimes)
        {
            if (entryTimes.Contains(time))
                continue;
            var visit = new V1.Visit { Time = time, State = trial.States[trial.StateSeenAt(patient, time)].Name };
            facts.Add(new V1.TrialEvent { PatientId = id, Visited = visit });
        }
    }

    private static void AddMeasurements(Trial trial, int patient, List<V1.TrialEvent> facts)
    {
        var later = trial.Later!;
        foreach (var record in later.Times.RecordsOf(patient))
        {
            var measurement = new V1.Measurement { Time = later.Times.Times[record] };
            foreach (var (column, value) in later.ValuesOf(record))
                measurement.Values[column] = value;
            facts.Add(new V1.TrialEvent { PatientId = trial.Ids[patient], Measured = measurement });
        }
    }
}
