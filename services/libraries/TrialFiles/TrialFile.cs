using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>A user's file, read as patient histories.</summary>
public sealed class TrialFile
{
    private const int LongestStem = 100;
    private const int SnapshotIdPrefixLength = 12;

    private readonly Reading reading;
    private readonly BaselineReader baseline;
    private readonly List<string> notes = [];

    private TrialFile(
        (string Name, ArraySegment<byte> Bytes) file,
        ReadOptions options,
        Func<string, (string, ArraySegment<byte>)> load
    )
    {
        Name = file.Name;
        var table = TableFile.Read(file, options, Faults, notes);
        reading = new(table, options, Faults, notes, load);
        Layout = LayoutChoice.Read(reading);
        var (states, ids, paths, lastContacts) = reading.Histories.Finish();

        // A column that both files have is taken from the subjects' file.
        baseline = new(options, notes, reading.Clock?.Enrolment);
        if (reading.Subjects is { } subjects)
            baseline.Read(subjects, ids, layoutColumns: []);
        baseline.Read(reading.Source, ids, reading.Used.Keys);
        NoteOmissions();

        var hasEnoughToShow = ids.Length > 0 && states.Length > 1;
        if (Faults.Count == 0 || hasEnoughToShow)
            Sound = new(states, ids, paths, lastContacts, baseline.Columns);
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

    public FaultLog Faults { get; } = new();

    /// <summary>Choices made in reading that the user should know of.</summary>
    public IReadOnlyList<string> Notes => notes;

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

    /// <summary>Reads a file, or for "-" standard input. Faults in its rows are collected, not thrown.</summary>
    /// <exception cref="InputException">The file cannot be read at all, or is ambiguous.</exception>
    public static TrialFile Read(string path, ReadOptions options) =>
        new(FileBytes.Load(path), options, FileBytes.Load);

    /// <summary>
    /// Reads files that are in memory. The paths in the options are then names among <paramref name="others"/>.
    /// </summary>
    public static TrialFile Read(
        string name,
        byte[] content,
        ReadOptions options,
        IReadOnlyDictionary<string, byte[]>? others = null
    )
    {
        (string, ArraySegment<byte>) Load(string other)
        {
            var bytes = others?.GetValueOrDefault(other);
            if (bytes is null)
                throw new InputException($"There is no file {other}.");
            return (other, bytes);
        }

        return new((name, content), options, Load);
    }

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
    public void RequireBaseline(IEnumerable<string> usedColumns)
    {
        var changingNames = baseline.Changing.Keys.ToArray();
        foreach (var name in usedColumns.SelectMany(PossibleColumnsOf).Distinct())
        {
            if (baseline.Columns.Any(column => column.Name == name))
                continue;

            var changing = Names.IndexOf(changingNames, name);
            if (changing >= 0)
                Faults.Add(baseline.Changing.GetAt(changing).Value);
        }
    }

    /// <summary>
    /// Runs a check of settings against the trial, and tells its faults in terms of this file's rows.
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

    private void NoteOmissions()
    {
        if (baseline.Changing.Count > 0)
        {
            notes.Add(
                "These columns change within a patient, so they are not baseline columns and are left out: "
                    + $"{Names.List(baseline.Changing.Keys)}."
            );
        }

        if (reading.Excluded > 0)
        {
            notes.Add(
                $"Left out for not being in the population {reading.Options.PopulationColumn}: "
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
            notes.Add(
                $"Left out for having no rows in {Name}: {Names.Count(withoutRows.Length, "patient")} "
                    + $"of {subjects.Table.Name} ({Names.List(withoutRows)})."
            );
        }
    }
}
