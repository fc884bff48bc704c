using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>One row for each patient, with a column for the time at which each state was entered, and one for the last contact.</summary>
internal static class WideLayout
{
    public static void Read(Reading reading)
    {
        var (source, table, options) = (reading.Source, reading.Source.Table, reading.Options);
        if (options.Enters.Count == 0 || options.LastContactColumn is null)
            throw new InputException(
                "The wide layout needs --enters STATE=TIME_COLUMN[:STATUS_COLUMN] for each state, and --last-contact COLUMN."
            );
        var entries = options
            .Enters.Select(entry =>
            {
                var names = table.Find(entry.Source) >= 0 ? [entry.Source] : entry.Source.Split(':', 2);
                int Column(string name, string purpose) => reading.Use(table.Require(name, $"for {purpose}"), purpose);
                return (
                    Time: Column(names[0], $"the time of entering '{entry.State}'"),
                    Status: names.Length > 1 ? Column(names[1], $"whether '{entry.State}' was entered") : -1
                );
            })
            .ToArray();
        var contact = reading.Use(table.Require(options.LastContactColumn, "for the last contact"), "the last contact");
        var (clock, milestones) = (
            reading.StartClock([contact, .. entries.Select(entry => entry.Time)]),
            new Milestones(reading.Histories, options.InitialState, options.Enters)
        );

        List<Milestone> reached = [];
        foreach (var patient in reading.Patients())
        {
            var (row, valid) = (source[patient][0], true);
            foreach (var other in source[patient][1..])
                valid = source.Refuse(
                    other,
                    "duplicate row",
                    $"the patient is in row {table.RowNumber(row)} already, and the wide layout has one row for each."
                );
            reached.Clear();
            foreach (var (k, (time, status)) in entries.Index())
            {
                var entered = !Table.IsMissing(table[row, time]);
                if (
                    status >= 0
                    && (entered || !Table.IsMissing(table[row, status]))
                    && !source.TryReadFlag(row, status, out entered)
                )
                    valid = false;
                else if (entered && (valid &= clock.TryRead(row, time, out var when)))
                    reached.Add(new(when, milestones.Ranks[k], row));
            }

            if (valid)
                Add(reading, milestones, patient, milestones.InOrder(reached), contact);
        }

        foreach (
            var (entry, (time, _)) in options
                .Enters.Zip(entries)
                .Where(each => each.Second.Status < 0 && IsEndOfFollowUp(table, each.Second.Time, contact))
        )
        {
            reading.Notes.Add(
                $"Every patient is read as entering '{entry.State}' at their last contact, so nobody is censored. "
                    + $"If a column says who did enter it, add that: --enters {entry.State}={table.Columns[time]}:{(table.Find(entry.State) is >= 0 and var named && named != time ? table.Columns[named] : "STATUS_COLUMN")}."
            );
        }
    }

    private static bool IsEndOfFollowUp(Table table, int time, int contact) =>
        Enumerable.Range(0, table.RowCount).All(row => table[row, time].SequenceEqual(table[row, contact]));

    private static void Add(Reading reading, Milestones milestones, int patient, Milestone[] path, int contact)
    {
        var (source, row, lastContact) = (reading.Source, reading.Source[patient][0], 0.0);

        // A death needs no last contact beside it.
        var isGiven = !(milestones.IsFinal(path) && Table.IsMissing(source.Table[row, contact]));
        if (isGiven && !reading.Clock!.TryRead(row, contact, out lastContact))
            return;
        if (isGiven && path is [.., var last] && Times.Before(lastContact, last.Time))
            source.Refuse(
                row,
                "event after last contact",
                $"'{reading.Histories.StateName(last.Rank)}' is entered at {NumberText.Short(last.Time)}, after the last contact at {NumberText.Short(lastContact)}."
            );
        else
            milestones.Add(source.Ids[patient], path, lastContact, row);
    }
}
