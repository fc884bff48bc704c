using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// One row for each patient, with a column for the time at which each state was entered. The last contact has a column
/// of its own, or is the latest time that has a status.
/// </summary>
internal sealed class WideLayout
{
    private readonly Reading reading;
    private readonly PatientRows source;
    private readonly Table table;
    private readonly TrialClock clock;
    private readonly Milestones milestones;
    private readonly EntryColumns[] entries;
    private readonly int? contactColumn;

    /// <summary>What the current patient's row says of each state.</summary>
    private readonly List<Milestone> found = [];

    /// <summary>The rows of the patients who were read.</summary>
    private readonly List<int> rows = [];

    public WideLayout(Reading reading)
    {
        this.reading = reading;
        source = reading.Source;
        table = source.Table;
        var enters = reading.Options.Enters.Count > 0 ? reading.Options.Enters : [PlainTimeAndStatus(reading)];
        entries = [.. enters.Select(entry => EntryColumns.Use(reading, entry))];
        var timeColumns = entries.Select(entry => entry.Time);
        if (reading.Options.LastContactColumn is { } named)
        {
            contactColumn = reading.UseColumn(named, "the last contact");
            timeColumns = timeColumns.Prepend(contactColumn.Value);
        }
        else if (entries.All(entry => entry.Status is null))
        {
            throw new InputException(
                "Nothing says how long the patients were followed. Name that column with --last-contact COLUMN, "
                    + "or give a time its status, as in --enters STATE=TIME_COLUMN:STATUS_COLUMN."
            );
        }

        clock = reading.StartClock([.. timeColumns]);
        milestones = new(reading, "initial", enters);
    }

    public void Read()
    {
        foreach (var patient in reading.Patients())
        {
            var row = source[patient][0];
            rows.Add(row);
            var isValid = RequireSingleRow(patient);
            found.Clear();
            double? latestWithStatus = null;
            for (var k = 0; k < entries.Length; k++)
                isValid &= TryReadEntry(row, entries[k], milestones.States[k], ref latestWithStatus);
            if (isValid && TryReadLastContact(row, latestWithStatus, out var lastContact))
                milestones.Add(source.Ids[patient], row, found, lastContact);
        }

        foreach (var entry in entries)
            Explain(entry);
        milestones.Finish(layoutDefault: EarlyCensoring.Continue);
    }

    private static EntrySource PlainTimeAndStatus(Reading reading)
    {
        var time = reading.FindRole("time");
        var status = reading.FindRole("status");
        if (time < 0 || status < 0)
        {
            throw new InputException(
                "The wide layout needs --enters STATE=TIME_COLUMN[:STATUS_COLUMN] for each state."
            );
        }
        var headers = reading.Source.Table.Columns;
        return new("event", $"{headers[time]}:{headers[status]}");
    }

    private bool RequireSingleRow(int patient)
    {
        var own = source[patient];
        foreach (var extra in own[1..])
        {
            source.Refuse(
                extra,
                "duplicate row",
                $"the patient is in row {table.RowNumber(own[0])} already, and the wide layout has one row for each."
            );
        }

        return own.Length == 1;
    }

    /// <summary>The status says whether the state was entered. Without a status column, having a time does.</summary>
    private bool TryReadEntry(int row, EntryColumns entry, int state, ref double? latestWithStatus)
    {
        var hasTime = !Table.IsMissing(table[row, entry.Time]);
        var entered = hasTime;
        if (entry.Status is { } status)
        {
            var bothAreMissing = !hasTime && Table.IsMissing(table[row, entry.StatusIndex]);
            if (!bothAreMissing && !status.TryRead(row, out entered))
                return false;
        }

        // Beside a last contact, the time of an event that did not happen may hold anything.
        var isNeeded = entered || (hasTime && contactColumn is null);
        if (!clock.TryRead(row, entry.Time, out var time, logsFault: isNeeded))
            return !isNeeded;

        if (entry.Status is not null)
            latestWithStatus = Math.Max(time, latestWithStatus ?? 0);
        entry.Status?.Observe(time, entered);

        // A time of 0 without the event stands for "never".
        if (entered || time > 0)
            found.Add(new(time, state, entered ? Outcome.Entered : Outcome.Censored, row));
        return true;
    }

    private bool TryReadLastContact(int row, double? latestWithStatus, out double? lastContact)
    {
        lastContact = contactColumn is null ? latestWithStatus : null;
        if (contactColumn is not { } column || Table.IsMissing(table[row, column]))
            return true;
        var isValid = clock.TryRead(row, column, out var time);
        lastContact = time;
        return isValid;
    }

    private void Explain(EntryColumns entry)
    {
        if (entry.Status is { } status)
        {
            status.Finish(otherwise: entry.Time == (contactColumn ?? entry.Time) ? "censored" : "without");
            return;
        }

        var name = table.Columns[entry.Time];

        var withTime = rows.Count(row => !Table.IsMissing(table[row, entry.Time]));
        reading.Account.Add(
            $"{entry.Entry.State}: {Names.Count(withTime, "event")} ({name} is given), "
                + $"{rows.Count - withTime:N0} without ({name} is missing)"
        );

        // A time that always equals the last contact is likely a follow-up time that lacks its status.
        if (
            contactColumn is not { } contact
            || !rows.All(row => table[row, entry.Time].SequenceEqual(table[row, contact]))
        )
        {
            return;
        }
        var namesake = table.Find(entry.Entry.State, "status");
        var likelyStatus = namesake >= 0 && namesake != entry.Time ? table.Columns[namesake] : "STATUS_COLUMN";
        reading.Notes.Add(
            $"Every patient is read as entering '{entry.Entry.State}' at their last contact, so nobody is censored. "
                + $"If a column says who did enter it, add that: --enters {entry.Entry.State}={name}:{likelyStatus}."
        );
    }
}
