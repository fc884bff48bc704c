using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>One row for each time that a patient's state was recorded: id, time or date, state. The last row is the last contact.</summary>
internal static class EventLayout
{
    private const int Unchanged = -1;

    public static void Read(Reading reading)
    {
        var (source, histories, options) = (reading.Source, reading.Histories, reading.Options);
        var (time, state) = (reading.Use("time", "when the state was recorded"), reading.Use("state", "the state"));
        var contact = options.LastContactColumn is { } named
            ? reading.Use(source.Table.Require(named, "for the last contact"), "the last contact")
            : -1;
        var clock = contact < 0 ? reading.StartClock(time) : reading.StartClock(time, contact);
        var (withSeveral, outOfOrder, couldBeGaps) = (
            0,
            0,
            options.Times is null && !source.Dates.IsDateColumn(time) && source.IsGrouped
        );

        List<(double Time, double TimeOfDay, int Row, int State)> records = [];
        foreach (var patient in reading.Patients())
        {
            records.Clear();
            foreach (var row in source[patient])
            {
                if (clock.TryRead(row, time, out var when) & source.IsPresent(row, state))
                {
                    var code = histories.IsCensoring(source.Table[row, state])
                        ? Unchanged
                        : histories.StateCode(source.Table[row, state]);
                    records.Add(
                        (
                            options.Times == TimeOrigin.Gaps && records.Count > 0 ? records[^1].Time + when : when,
                            clock.TimeOfDay,
                            row,
                            code
                        )
                    );
                }
            }

            var last = 0.0;
            if (
                records.Count < source[patient].Length
                || (
                    contact >= 0
                    && !Table.IsMissing(source.Table[records[0].Row, contact])
                    && !clock.TryRead(records[0].Row, contact, out last)
                )
            )
                continue;
            double[] times = [.. records.Select(record => record.Time)];
            withSeveral += times.Count(when => when > 0) > 1 ? 1 : 0;
            outOfOrder += times.Zip(times.Skip(1)).Any(pair => Times.Before(pair.Second, pair.First)) ? 1 : 0;
            couldBeGaps &= times[0] == 0 || !times.Contains(0);
            Times.MergeTies(times);
            Add(
                reading,
                source.Ids[patient],
                [
                    .. records
                        .Select((record, k) => record with { Time = times[k] })
                        .Order()
                        .Select(record => (record.Time, record.State, record.Row)),
                ],
                last
            );
        }

        // Rows may come in any order. But if they are grouped, each patient's start comes first, and yet times often fall, sorting would hide a mistake.
        if (couldBeGaps && outOfOrder > 0 && 5 * outOfOrder >= withSeveral)
        {
            throw new InputException(
                $"In {source.Table.Name} the times of {Names.Count(outOfOrder, "patient")} fall from one row to the next, so '{source.Table.Columns[time]}' may hold the gaps between visits "
                    + "and not times since enrolment. Say which with --times gaps or --times since-enrolment."
            );
        }
    }

    private static void Add(Reading reading, string id, (double Time, int State, int Row)[] records, double lastContact)
    {
        var histories = reading.Histories;
        var current =
            records[0] is { Time: 0, State: not Unchanged } ? records[0].State
            : reading.Options.InitialState is { } initial ? histories.StateCode(initial)
            : Unchanged;
        if (current == Unchanged)
        {
            reading.Source.Refuse(
                records[0].Row,
                "no starting state",
                $"the first state is recorded at {NumberText.Exact(records[0].Time)}, not at enrolment. Add a row at time 0, or name the state that patients start in with --initial-state."
            );
            return;
        }

        histories.Enter(0, current, records[0].Row);
        histories.NoteStay(current);
        var (since, lastRow) = (0.0, records[0].Row);
        foreach (var (time, state, row) in records)
        {
            // Daily records go on repeating a death.
            if (histories.IsNamedAbsorbing(current) && (state == current || state == Unchanged))
                continue;
            if (time > since || (state != current && state != Unchanged))
                histories.NoteStay(current);
            if (state != Unchanged)
                histories.Enter(time, current = state, row);
            (since, lastRow) = (time, row);
        }

        if (Times.Before(since, lastContact) && !histories.IsNamedAbsorbing(current))
            histories.NoteStay(current);
        histories.EndPatient(
            id,
            Times.Before(since, lastContact) && !histories.IsNamedAbsorbing(current) ? lastContact : since,
            lastRow
        );
    }
}
