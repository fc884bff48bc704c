using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// One row for each patient, with a column for the time at which each state was entered, and one for the last contact.
/// </summary>
internal sealed class WideLayout
{
    private readonly Reading reading;
    private readonly PatientRows source;
    private readonly Table table;
    private readonly TrialClock clock;
    private readonly Milestones milestones;
    private readonly StateColumns[] entries;
    private readonly int contactColumn;

    /// <summary>The states that the current patient entered.</summary>
    private readonly List<Milestone> reached = [];

    public WideLayout(Reading reading)
    {
        var options = reading.Options;
        if (options.Enters.Count == 0 || options.LastContactColumn is null)
        {
            throw new InputException(
                "The wide layout needs --enters STATE=TIME_COLUMN[:STATUS_COLUMN] for each state, "
                    + "and --last-contact COLUMN."
            );
        }

        this.reading = reading;
        source = reading.Source;
        table = source.Table;
        entries = [.. options.Enters.Select(UseColumns)];
        contactColumn = reading.UseColumn(options.LastContactColumn, "the last contact");
        clock = reading.StartClock([contactColumn, .. entries.Select(entry => entry.TimeColumn)]);
        milestones = new(reading.Histories, options.InitialState, options.Enters);
    }

    public void Read()
    {
        foreach (var patient in reading.Patients())
        {
            var row = source[patient][0];
            var isValid = RequireSingleRow(patient);
            reached.Clear();
            for (var k = 0; k < entries.Length; k++)
                isValid &= TryReadEntry(row, entries[k], milestones.Ranks[k]);
            if (isValid)
                AddPath(source.Ids[patient], row);
        }

        foreach (var entry in entries)
            NoteIfNobodyIsCensored(entry);
    }

    private StateColumns UseColumns(EntrySource entry)
    {
        // A column's own name may have a colon in it.
        var names = table.Find(entry.Source) >= 0 ? [entry.Source] : entry.Source.Split(':', 2);
        var time = reading.UseColumn(names[0], $"the time of entering '{entry.State}'");
        int? status = names.Length > 1 ? reading.UseColumn(names[1], $"whether '{entry.State}' was entered") : null;
        return new(entry.State, time, status);
    }

    private bool RequireSingleRow(int patient)
    {
        var rows = source[patient];
        foreach (var extra in rows[1..])
        {
            source.Refuse(
                extra,
                "duplicate row",
                $"the patient is in row {table.RowNumber(rows[0])} already, and the wide layout has one row for each."
            );
        }

        return rows.Length == 1;
    }

    /// <summary>The status says whether the state was entered. Without a status column, having a time does.</summary>
    private bool TryReadEntry(int row, StateColumns entry, int rank)
    {
        var hasTime = !Table.IsMissing(table[row, entry.TimeColumn]);
        var entered = hasTime;
        if (entry.StatusColumn is { } status)
        {
            var bothAreMissing = !hasTime && Table.IsMissing(table[row, status]);
            if (!bothAreMissing && !source.TryReadFlag(row, status, out entered))
                return false;
        }

        if (!entered)
            return true;
        if (!clock.TryRead(row, entry.TimeColumn, out var time))
            return false;

        reached.Add(new(time, rank, row));
        return true;
    }

    private void AddPath(string id, int row)
    {
        var path = milestones.InOrder(reached);

        // A death needs no last contact beside it.
        if (milestones.IsFinal(path) && Table.IsMissing(table[row, contactColumn]))
        {
            milestones.Add(id, path, lastContact: 0, row);
            return;
        }

        if (!clock.TryRead(row, contactColumn, out var lastContact))
            return;
        if (path.Length > 0 && Times.Before(lastContact, path[^1].Time))
        {
            var last = path[^1];
            source.Refuse(
                row,
                "event after last contact",
                $"'{reading.Histories.StateName(last.Rank)}' is entered at {NumberText.Brief(last.Time)}, "
                    + $"after the last contact at {NumberText.Brief(lastContact)}."
            );
            return;
        }

        milestones.Add(id, path, lastContact, row);
    }

    /// <summary>A time that always equals the last contact is likely a follow-up time that lacks its status.</summary>
    private void NoteIfNobodyIsCensored(StateColumns entry)
    {
        bool IsAtLastContact(int row) => table[row, entry.TimeColumn].SequenceEqual(table[row, contactColumn]);

        if (entry.StatusColumn is not null || !Enumerable.Range(0, table.RowCount).All(IsAtLastContact))
            return;

        var namesake = table.Find(entry.State);
        var likelyStatus = namesake >= 0 && namesake != entry.TimeColumn ? table.Columns[namesake] : "STATUS_COLUMN";
        reading.Notes.Add(
            $"Every patient is read as entering '{entry.State}' at their last contact, so nobody is censored. "
                + "If a column says who did enter it, add that: "
                + $"--enters {entry.State}={table.Columns[entry.TimeColumn]}:{likelyStatus}."
        );
    }

    /// <summary>The columns that one --enters names.</summary>
    private sealed record StateColumns(string State, int TimeColumn, int? StatusColumn);
}
