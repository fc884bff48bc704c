using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>A user's file, read as patient histories.</summary>
public sealed class TrialFile
{
    private const double DaysInCentury = 36_525;
    private const int LongestStem = 100;
    private const int SnapshotIdPrefixLength = 12;

    private readonly Reading reading;
    private readonly BaselineReader baseline;
    private readonly string[] laterColumns;
    private readonly Lazy<PatientTimes?> unusedVisits;

    private TrialFile(TrialSource source, ReadOptions options)
    {
        Name = source.Main.Name;
        reading = new(source, options);
        Layout = LayoutChoice.Read(reading);
        reading.Edits.RequireUsedAsMeant(reading.Source.Table, reading.Used.Keys);
        var histories = reading.Histories.Finish();
        var (states, ids, paths, lastContacts, _) = histories;

        var visitReader = new VisitReader(reading, histories);
        var visits = visitReader.Read();
        unusedVisits = new(() => visitReader.Unused(changesAreVisits: Layout == Layout.Events));
        var later = DecisionReader.Read(reading, Layout, histories);
        laterColumns = later?.ColumnNames ?? [];

        // A column that both files have is taken from the subjects' file.
        baseline = new(reading, laterColumns);
        if (reading.Subjects is { } subjects)
            baseline.Read(subjects, ids, layoutColumns: []);
        baseline.Read(reading.Source, ids, reading.Used.Keys);
        NoteOmissions();
        NoteUnlikelyFollowUp(lastContacts);

        var hasEnoughToShow = ids.Length > 0 && states.Length > 1;
        if (Faults.Count == 0 || hasEnoughToShow)
            Sound = new(states, ids, paths, lastContacts, baseline.Columns, visits, later);
    }

    public string Name { get; }

    public Layout Layout { get; }

    public string Format => reading.Source.Table.Format;

    public int RowCount => reading.Source.Table.RowCount;

    /// <summary>What each of the layout's columns was taken for.</summary>
    public IEnumerable<(string Column, string Purpose)> Roles
    {
        get
        {
            var headers = reading.Source.Table.Columns;
            yield return (headers[reading.Source.IdColumn], "the patient");
            foreach (var (column, purpose) in reading.Used)
                yield return (headers[column], purpose);
        }
    }

    /// <summary>The unit of the times, such as "days"; empty if it is not known.</summary>
    public string TimeUnit => reading.Unit?.ToString().ToLowerInvariant() ?? "";

    /// <summary>The baseline column of enrolment dates; empty if there is none.</summary>
    public string EnrolmentColumn => reading.Clock?.Enrolment is { HoldsDates: true } enrolment ? enrolment.Name : "";

    public FaultLog Faults => reading.Faults;

    /// <summary>Choices made in reading that the user should know of.</summary>
    public IReadOnlyList<string> Notes => reading.Notes;

    /// <summary>
    /// How many events and censorings were read, and from which values, and what the options changed.
    /// </summary>
    public IReadOnlyList<string> Account => reading.Account;

    /// <summary>The patients without faults, for showing how the file was understood. Null if there are none.</summary>
    public Trial? Sound { get; }

    /// <exception cref="InputException">The file has faults. The message lists them with rows and patients.</exception>
    public Trial Trial
    {
        get
        {
            Faults.ThrowIfAny(Name);
            return Sound!;
        }
    }

    /// <summary>
    /// The visits of a file whose times are taken as exact, in the order of the trial's patients. Null under
    /// --seen-at-visits, and if the file shows no visits. They are worked out when they are first asked for.
    /// </summary>
    internal PatientTimes? UnusedVisits => unusedVisits.Value;

    /// <summary>Reads a file, or for "-" standard input. Faults in its rows are collected, not thrown.</summary>
    /// <exception cref="InputException">The file cannot be read at all, or is ambiguous.</exception>
    public static TrialFile Read(string path, ReadOptions options) => new(TrialSource.At(path), options);

    /// <inheritdoc cref="Read(string, ReadOptions)"/>
    public static TrialFile Read(TrialSource source, ReadOptions options) => new(source, options);

    /// <summary>
    /// Reads files that are in memory. The paths in the options are then names among <paramref name="others"/>.
    /// </summary>
    public static TrialFile Read(
        string name,
        byte[] content,
        ReadOptions options,
        IReadOnlyDictionary<string, byte[]>? others = null
    ) => new(TrialSource.InMemory(name, content, others), options);

    /// <summary>
    /// A name for the trial from the file's name and its content, so that it never collides with an earlier one.
    /// </summary>
    public string NameWith(string snapshotId)
    {
        var printable = Path.GetFileNameWithoutExtension(Name)
            .Where(character => !char.IsControl(character) && !char.IsSurrogate(character));
        var stem = string.Concat(printable.Take(LongestStem)).Trim();
        string[] parts = [stem, TimeUnit, snapshotId[..SnapshotIdPrefixLength]];
        return string.Join('-', parts.Where(part => part != ""));
    }

    /// <summary>
    /// Counts it as a fault if one of the columns that an analysis will use changes within a patient.
    /// </summary>
    /// <param name="usedColumns">The arm column and the entries of the covariate list.</param>
    /// <exception cref="InputException">One of them is a column that becomes known only after enrolment.</exception>
    public void RequireBaseline(IEnumerable<string> usedColumns)
    {
        var changingNames = baseline.Changing.Keys.ToArray();
        foreach (var name in usedColumns.SelectMany(PossibleColumnsOf).Distinct())
        {
            if (baseline.Columns.Any(column => column.Name == name))
                continue;
            if (Names.IndexOf(laterColumns, name) >= 0)
                throw DecisionColumns.AlsoBaseline(name);

            var changing = Names.IndexOf(changingNames, name);
            if (changing < 0)
                continue;
            var (column, fault) = baseline.Changing.GetAt(changing);
            var remedy = Layout.HasRowsInTimeOrder()
                ? $" To use its first value, say {OptionSyntax.Line("--first-value", column)}."
                : "";
            Faults.Add(fault with { Cause = fault.Cause + remedy });
        }
    }

    /// <summary>
    /// What the file adds to an analysis's warnings. Visits that are not used are not stored either, so only the file
    /// can tell of their spacing.
    /// </summary>
    public string[] Warnings(Cohort cohort)
    {
        var spacing = UnusedVisits is { } visits ? VisitSpacing.Warning(cohort, visits) : null;
        string?[] aboutCohort =
        [
            spacing is null ? null : $"{spacing} Name them with --seen-at-visits.",
            cohort.Settings.Algorithms.ChecksDesign ? cohort.Copies.Named() : null,
        ];
        return [.. aboutCohort.OfType<string>(), .. Notes];
    }

    /// <summary>Runs a check of settings against the trial, and tells its faults in terms of this file's rows.
    /// </summary>
    public T Checking<T>(Func<T> check)
    {
        try
        {
            return check();
        }
        catch (InputException fault) when (fault.PatientId is { } id)
        {
            var rows = reading.Subjects ?? reading.Source;
            var patient = rows.IndexOf(id);
            if (patient < 0)
                throw;

            var rowNumber = rows.Table.RowNumber(rows[patient][0]);
            throw new InputException($"{rows.Table.Name}, row {rowNumber}: {fault.Message}", id);
        }
    }

    /// <summary>The entry age^2:sex may use the columns age and sex, or be a column's own name.</summary>
    private static IEnumerable<string> PossibleColumnsOf(string entry) =>
        entry.Split(':').Select(factor => factor.Split('^')[0]).Append(entry);

    private void NoteUnlikelyFollowUp(double[] lastContacts)
    {
        if (UnlikelyValues.Codes(lastContacts) is [var code, ..])
        {
            reading.Notes.Add(
                $"Follow-up ends at {code} for {Names.Count(lastContacts.Count(code), "patient")}, "
                    + "far beyond all others. "
                    + "It is used as it stands. If that is a code for an unknown time, put in the true times."
            );
        }

        if (reading.Unit is not { } unit)
            return;
        var tooLong = lastContacts.Count(time => time * TrialClock.DaysIn(unit) > DaysInCentury);
        if (tooLong > 0)
        {
            reading.Notes.Add(
                $"For {Names.Count(tooLong, "patient")} follow-up lasts over 100 years. "
                    + "Is a date a placeholder, or the unit wrong?"
            );
        }
    }

    private void NoteOmissions()
    {
        if (baseline.Changing.Count > 0)
        {
            reading.Notes.Add(
                "These columns change within a patient, so they are not baseline columns and are left out: "
                    + $"{Names.List(baseline.Changing.Keys)}."
            );
        }

        if (reading.Excluded > 0)
        {
            var criteria = reading.Options.Where.Prepend(reading.Options.PopulationColumn).OfType<string>();
            reading.Notes.Add(
                $"Left out for not being in the population {string.Join(", ", criteria)}: "
                    + $"{Names.Count(reading.Excluded, "patient")}."
            );
        }

        if (reading.Subjects is not { } subjects)
            return;

        var withoutRows = subjects
            .Ids.Where(id => reading.Source.IndexOf(id) < 0 && reading.IsInPopulation(id))
            .ToArray();
        if (withoutRows.Length > 0)
        {
            reading.Notes.Add(
                $"Left out for having no rows in {Name}: {Names.Count(withoutRows.Length, "patient")} "
                    + $"of {subjects.Table.Name} ({Names.List(withoutRows)})."
            );
        }
    }
}
