using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// One row for each time that a patient's state was recorded: id, time or date, state. The last row is the last
/// contact.
/// </summary>
internal sealed class EventLayout
{
    /// <summary>The times may be gaps if they fall for one in this many of the patients with several.</summary>
    private const int RarestSuspiciousFall = 5;

    private readonly Reading reading;
    private readonly PatientRows source;
    private readonly HistoryCollector histories;
    private readonly TrialClock clock;
    private readonly SameDayVisits sameDay;
    private readonly int timeColumn;
    private readonly int stateColumn;
    private readonly int? contactColumn;

    /// <summary>The current patient's rows.</summary>
    private readonly List<Visit> visits = [];

    // What the patients so far show about whether the times are gaps between visits.
    private bool couldBeGaps;
    private int patientsWithSeveralTimes;
    private int patientsWithFallingTimes;

    public EventLayout(Reading reading)
    {
        this.reading = reading;
        source = reading.Source;
        histories = reading.Histories;
        timeColumn = reading.UseRole("time", "when the state was recorded");
        stateColumn = reading.UseRole("state", "the state");
        histories.Censoring.FindIn(source.Table, stateColumn);
        sameDay = new(reading);
        if (reading.Options.LastContactColumn is { } named)
            contactColumn = reading.UseColumn(named, "the last contact");
        clock = contactColumn is { } contact ? reading.StartClock(timeColumn, contact) : reading.StartClock(timeColumn);
        couldBeGaps = reading.Options.Times is null && !source.Dates.IsDateColumn(timeColumn) && source.IsGrouped;
    }

    public void Read()
    {
        // Patients with several states at one time wait until the others have shown which order is possible.
        List<(string Id, Visit[] Visits, double LastContact)> waiting = [];
        foreach (var patient in reading.Patients())
        {
            if (!TryReadVisits(patient) || !TryReadLastContact(visits[0].Row, out var lastContact))
                continue;

            double[] times = [.. visits.Select(visit => visit.Time)];
            CountSignsOfGaps(times);
            SortVisits(times);
            if (sameDay.Observe(visits))
                waiting.Add((source.Ids[patient], [.. visits], lastContact));
            else
                AddPath(source.Ids[patient], lastContact);
        }

        RefuseLikelyGaps();
        foreach (var (id, own, lastContact) in waiting)
        {
            if (!sameDay.TryOrder(own))
                continue;
            visits.Clear();
            visits.AddRange(own);
            AddPath(id, lastContact);
        }

        sameDay.Explain();
    }

    private bool TryReadVisits(int patient)
    {
        visits.Clear();
        foreach (var row in source[patient])
        {
            var hasTime = clock.TryRead(row, timeColumn, out var time);
            var hasState = source.IsPresent(row, stateColumn);
            if (!hasTime || !hasState)
                continue;

            var label = source.Table[row, stateColumn];
            var state = histories.Censoring.Take(label) ? Visit.Unchanged : histories.StateCode(label);
            if (reading.Options.Times == TimeOrigin.Gaps && visits.Count > 0)
                time = visits[^1].Time + time;
            visits.Add(new(time, clock.TimeOfDay, row, state));
        }

        return visits.Count == source[patient].Length;
    }

    /// <summary>Gives 0 where there is no last contact, so that follow-up ends at the last visit.</summary>
    private bool TryReadLastContact(int row, out double lastContact)
    {
        lastContact = 0;
        if (contactColumn is not { } column || Table.IsMissing(source.Table[row, column]))
            return true;
        return clock.TryRead(row, column, out lastContact);
    }

    /// <param name="times">A patient's times, in the file's order.</param>
    private void CountSignsOfGaps(double[] times)
    {
        if (times.Count(time => time > 0) > 1)
            patientsWithSeveralTimes++;
        if (times.Zip(times.Skip(1)).Any(pair => Times.Before(pair.Second, pair.First)))
            patientsWithFallingTimes++;

        // An enrolment that is not the patient's first row shows that the rows are merely shuffled.
        if (times[0] != 0 && times.Contains(0))
            couldBeGaps = false;
    }

    /// <summary>
    /// Rows may come in any order. But if they are grouped, each patient's start comes first, and yet times often fall,
    /// sorting would hide a mistake.
    /// </summary>
    private void RefuseLikelyGaps()
    {
        var oftenFall =
            patientsWithFallingTimes > 0 && RarestSuspiciousFall * patientsWithFallingTimes >= patientsWithSeveralTimes;
        if (!couldBeGaps || !oftenFall)
            return;

        throw new InputException(
            $"In {source.Table.Name} the times of {Names.Count(patientsWithFallingTimes, "patient")} fall from one row "
                + $"to the next, so '{source.Table.Columns[timeColumn]}' may hold the gaps between visits "
                + "and not times since enrolment. Say which with --times gaps or --times since-enrolment."
        );
    }

    /// <summary>Visits on one day are ordered by the time of day, and then as in the file.</summary>
    private void SortVisits(double[] times)
    {
        Times.MergeTies(times);
        for (var k = 0; k < visits.Count; k++)
            visits[k] = visits[k] with { Time = times[k] };
        visits.Sort((a, b) => (a.Time, a.TimeOfDay, a.Row).CompareTo((b.Time, b.TimeOfDay, b.Row)));
    }

    private void AddPath(string id, double lastContact)
    {
        var first = visits[0];
        if (StartingState(first) is not { } current)
        {
            source.Refuse(
                first.Row,
                "no starting state",
                $"the first state is recorded at {NumberText.Exact(first.Time)}, not at enrolment. "
                    + "Add a row at time 0, or name the state that patients start in with --initial-state."
            );
            return;
        }

        histories.Enter(0, current, first.Row);
        histories.NoteStay(current);
        var lastSeen = 0.0;
        var lastRow = first.Row;
        var entered = 0.0;
        foreach (var visit in visits)
        {
            histories.NoteRow(visit.Row);
            var moves = visit.State != Visit.Unchanged && visit.State != current;

            // Daily records go on repeating a death.
            if (histories.IsNamedAbsorbing(current) && !moves)
                continue;
            if (visit.Time > lastSeen || moves)
                histories.NoteStay(current);
            if (moves)
            {
                current = visit.State;
                entered = visit.Time;
                histories.Enter(visit.Time, current, visit.Row);
            }
            else if (visit.State == current && visit.Time > entered)
            {
                NoteUnchangedState(visit.Time);
            }

            lastSeen = visit.Time;
            lastRow = visit.Row;
        }

        var goesOn = Times.Before(lastSeen, lastContact) && !histories.IsNamedAbsorbing(current);
        if (goesOn)
            histories.NoteStay(current);
        histories.EndPatient(id, goesOn ? lastContact : lastSeen, lastRow);
    }

    /// <summary>
    /// A row that repeats the state is a visit. Whether one that changes it is a visit depends on the state entered.
    /// </summary>
    private void NoteUnchangedState(double time)
    {
        histories.Assessments.Add(time);

        // A file of changes alone also repeats the state, but only to give the last contact.
        if (time < visits[^1].Time)
            histories.HasVisits = true;
    }

    private int? StartingState(Visit first)
    {
        if (first.Time == 0 && first.State != Visit.Unchanged)
            return first.State;
        return reading.Options.InitialState is { } initial ? histories.StateCode(initial) : null;
    }
}
