using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>A table's rows, grouped by patient, with ways to read their cells that log what is wrong.</summary>
internal sealed class PatientRows
{
    /// <summary>Stands for the patient of a row whose id has a fault.</summary>
    private const int NoPatient = -1;

    /// <summary>Longer than any spelling of yes or no, so that free text is not copied to be compared.</summary>
    private const int LongestFlag = 8;

    /// <summary>How much of a cell a message quotes.</summary>
    private const int LongestQuoted = 60;

    public static readonly string[] IdNames =
    [
        "id",
        "USUBJID",
        "patient",
        "patient_id",
        "patientid",
        "subject",
        "subject_id",
        "subjid",
        "patid",
        "pid",
        "pidnum",
        "ptnum",
        "patnum",
        "patient_number",
        "participant_id",
        "record_id",
    ];

    private readonly IdNumbering numbering;

    // The rows of patient i are rows[starts[i]..starts[i + 1]].
    private readonly int[] starts;
    private readonly int[] rows;

    public PatientRows(Table table, ReadOptions options, FaultLog faults)
    {
        Table = table;
        Faults = faults;
        Numbers = new(table, options.DecimalMark);
        Dates = new(table, options.DateOrder);
        IdColumn = FindIdColumn(table, options.IdColumn);
        Scans = new(this, options.MatchCase);
        numbering = new(Math.Min(table.RowCount, Limits.Patients));

        // A counting sort by patient, which keeps each patient's rows in the file's order.
        var patientOfRow = AssignRows();
        starts = FindStarts(patientOfRow);
        rows = SortRows(patientOfRow, starts);
    }

    public Table Table { get; }

    public FaultLog Faults { get; }

    public NumberReader Numbers { get; }

    public DateReader Dates { get; }

    public ColumnScans Scans { get; }

    public int IdColumn { get; }

    /// <summary>Whether faults name the file, as they must where it is not the main one.</summary>
    public bool ShowsFileName { get; init; }

    /// <summary>Whether each patient's rows stand together.</summary>
    public bool IsGrouped => rows.Zip(rows.Skip(1)).All(pair => pair.First < pair.Second);

    /// <summary>In order of first appearance.</summary>
    public List<string> Ids => numbering.Ids;

    /// <summary>A patient's rows, in the file's order.</summary>
    public ReadOnlySpan<int> this[int patient] => rows.AsSpan(starts[patient]..starts[patient + 1]);

    /// <summary>The number of the patient with an id; −1 if there is none.</summary>
    public int IndexOf(string id) => numbering.Find(id);

    public Fault FaultAt(int row, string kind, string cause) =>
        new(kind, Table.RowNumber(row), Table[row, IdColumn].ToString(), cause)
        {
            File = ShowsFileName ? Table.Name : null,
        };

    /// <summary>Logs a fault, and returns false so that a check can end with it.</summary>
    public bool Refuse(int row, string kind, string cause)
    {
        Faults.Add(FaultAt(row, kind, cause));
        return false;
    }

    /// <summary>Logs a fault that quotes a cell, and returns false.</summary>
    /// <param name="objection">Ends the sentence "'age' is 'x', …".</param>
    public bool RefuseCell(int row, int column, string kind, string objection) =>
        Refuse(row, kind, $"'{Table.Columns[column]}' is '{Shorten(Table[row, column])}', {objection}");

    public bool RefuseFlag(int row, int column) =>
        RefuseCell(row, column, "not a status", "and must be 1 or 0 (or Y or N, TRUE or FALSE).");

    /// <summary>Whether a cell has a value. If it has none, that is logged as a fault.</summary>
    public bool IsPresent(int row, int column)
    {
        if (Table.IsMissing(Table[row, column]))
            return Refuse(row, "missing value", $"'{Table.Columns[column]}' is missing.");
        return true;
    }

    /// <summary>Reads a number that is not negative, or logs a fault.</summary>
    public bool TryReadTime(int row, int column, out double time)
    {
        if (!Numbers.TryRead(row, column, out time))
            return IsPresent(row, column) && RefuseCell(row, column, "not a number", "which is not a number.");
        if (time >= 0)
            return true;

        return Refuse(
            row,
            "negative time",
            $"'{Table.Columns[column]}' is {Table[row, column]}, but times count from enrolment and cannot be negative."
        );
    }

    /// <summary>Reads a yes or a no, or logs a fault.</summary>
    public bool TryReadFlag(int row, int column, out bool flag)
    {
        var read = Flag(Table[row, column]);
        flag = read ?? false;
        if (read is not null)
            return true;
        return IsPresent(row, column) && RefuseFlag(row, column);
    }

    /// <summary>A patient's one row of some kind. If there is none or more than one, it logs a fault.</summary>
    /// <param name="kind">Such as "the parameter OS".</param>
    public int? SingleRow(int patient, Predicate<int> isOfKind, string kind)
    {
        var found = Array.FindAll(this[patient].ToArray(), isOfKind);
        if (found.Length == 1)
            return found[0];

        var cause = $"the patient has {found.Length} rows of {kind}, and needs one.";
        if (found.Length == 0)
            Refuse(this[patient][0], "missing parameter", cause);
        else
            Refuse(found[1], "duplicate row", $"{cause} Choose among them with --where.");
        return null;
    }

    /// <summary>A column's values, each once, whatever their letter case.</summary>
    public string[] Distinct(int column)
    {
        var cells = Enumerable.Range(0, Table.RowCount).Select(row => Table[row, column].ToString());
        var values = cells.Where(text => text != "").Distinct(StringComparer.OrdinalIgnoreCase);
        return [.. values.Order(StringComparer.Ordinal)];
    }

    /// <summary>Whether a cell says yes or no; null if it says neither.</summary>
    public static bool? Flag(ReadOnlySpan<char> cell)
    {
        if (cell.Length > LongestFlag)
            return null;

        return cell.ToString().ToUpperInvariant() switch
        {
            "1" or "1.0" or "1,0" or "1.00" or "1,00" or "Y" or "YES" or "TRUE" or "T" => true,
            "0" or "0.0" or "0,0" or "0.00" or "0,00" or "N" or "NO" or "FALSE" or "F" => false,
            _ => null,
        };
    }

    public static string Shorten(ReadOnlySpan<char> cell) =>
        cell.Length <= LongestQuoted ? cell.ToString() : $"{cell[..LongestQuoted]}…";

    private static int FindIdColumn(Table table, string? named)
    {
        var usual = named is null ? table.Find(IdNames) : -1;
        return usual >= 0 ? usual : table.Require(named ?? "id", "for the patient (name it with --id)");
    }

    private static int[] SortRows(int[] patientOfRow, int[] starts)
    {
        var sorted = new int[starts[^1]];
        var nextPlace = (int[])starts.Clone();
        for (var row = 0; row < patientOfRow.Length; row++)
        {
            var patient = patientOfRow[row];
            if (patient == NoPatient)
                continue;
            sorted[nextPlace[patient]] = row;
            nextPlace[patient]++;
        }

        return sorted;
    }

    /// <summary>Numbers the patients, and returns the patient of each row.</summary>
    private int[] AssignRows()
    {
        var patientOfRow = new int[Table.RowCount];
        var patient = NoPatient;
        for (var row = 0; row < patientOfRow.Length; row++)
        {
            // A patient's rows usually stand together, which saves looking up the id.
            var id = Table[row, IdColumn];
            var isSamePatient = patient != NoPatient && id.SequenceEqual(Ids[patient]);
            if (!isSamePatient)
            {
                var known = numbering.Find(id);
                patient = known >= 0 ? known : AddPatient(id, row);
            }

            patientOfRow[row] = patient;
        }

        return patientOfRow;
    }

    private int AddPatient(ReadOnlySpan<char> id, int row)
    {
        if (Table.IsMissing(id))
            return RefuseId(row, "missing id", $"('{Table.Columns[IdColumn]}') is missing");
        if (Names.Fault(id) is { } fault)
            return RefuseId(row, "unusable id", fault);
        if (Ids.Count == Limits.Patients)
            throw new InputException($"{Table.Name} has more than the limit of {Limits.Patients:N0} patients.");
        return numbering.Add(id.ToString());
    }

    private int RefuseId(int row, string kind, string objection)
    {
        Faults.Add(new(kind, Table.RowNumber(row), Patient: null, $"the patient's id {objection}."));
        return NoPatient;
    }

    /// <summary>For each patient, how many rows the patients before them have; and last, the total.</summary>
    private int[] FindStarts(int[] patientOfRow)
    {
        var totals = new int[Ids.Count + 1];
        foreach (var patient in patientOfRow)
        {
            if (patient != NoPatient)
                totals[patient + 1]++;
        }

        for (var patient = 0; patient < Ids.Count; patient++)
        {
            var count = totals[patient + 1];
            if (count > Limits.RowsOfOnePatient)
            {
                throw new InputException(
                    $"Patient {Ids[patient]} has {count:N0} rows in {Table.Name}, "
                        + $"and the limit is {Limits.RowsOfOnePatient:N0}."
                );
            }

            totals[patient + 1] = totals[patient] + count;
        }

        return totals;
    }
}
