using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>A table's rows, grouped by patient, with ways to read their cells that log what is wrong.</summary>
internal sealed class PatientRows
{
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
    ];

    private readonly IdNumbering numbering;
    private readonly int[] starts,
        rows;

    public PatientRows(Table table, ReadOptions options, FaultLog faults)
    {
        (Table, Faults, Numbers, Dates) = (
            table,
            faults,
            new(table, options.DecimalMark),
            new(table, options.DateOrder)
        );
        IdColumn =
            options.IdColumn is null && table.Find(IdNames) is >= 0 and var usual
                ? usual
                : table.Require(options.IdColumn ?? "id", "for the patient (name it with --id)");
        Scans = new(this, options.MatchCase);
        numbering = new(Math.Min(table.RowCount, Limits.Patients));
        var patientOf = AssignRows();
        starts = new int[Ids.Count + 1];
        foreach (var patient in patientOf)
            starts[patient + 1] += patient >= 0 ? 1 : 0;
        for (var i = 0; i < Ids.Count; i++)
        {
            if (starts[i + 1] > Limits.RowsOfOnePatient)
                throw new InputException(
                    $"Patient {Ids[i]} has {starts[i + 1]:N0} rows in {table.Name}, and the limit is {Limits.RowsOfOnePatient:N0}."
                );
            starts[i + 1] += starts[i];
        }

        rows = new int[starts[^1]];
        var next = (int[])starts.Clone();
        for (var row = 0; row < patientOf.Length; row++)
        {
            if (patientOf[row] >= 0)
                rows[next[patientOf[row]]++] = row;
        }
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

    public bool IsPresent(int row, int column) =>
        !Table.IsMissing(Table[row, column]) || Refuse(row, "missing value", $"'{Table.Columns[column]}' is missing.");

    public bool TryReadTime(int row, int column, out double time)
    {
        if (!Numbers.TryRead(row, column, out time))
            return IsPresent(row, column)
                && Refuse(
                    row,
                    "not a number",
                    $"'{Table.Columns[column]}' is '{Shorten(Table[row, column])}', which is not a number."
                );
        return time >= 0
            || Refuse(
                row,
                "negative time",
                $"'{Table.Columns[column]}' is {Table[row, column]}, but times count from enrolment and cannot be negative."
            );
    }

    public bool TryReadFlag(int row, int column, out bool flag)
    {
        var read = Flag(Table[row, column]);
        flag = read ?? false;
        return read is not null || (IsPresent(row, column) && NotAFlag(row, column));
    }

    public bool NotAFlag(int row, int column) =>
        Refuse(
            row,
            "not a status",
            $"'{Table.Columns[column]}' is '{Shorten(Table[row, column])}', and must be 1 or 0 (or Y or N, TRUE or FALSE)."
        );

    /// <summary>A column's values, each once, whatever their letter case.</summary>
    public string[] Distinct(int column) =>
        [
            .. Enumerable
                .Range(0, Table.RowCount)
                .Select(row => Table[row, column].ToString())
                .Where(text => text != "")
                .Distinct(StringComparer.OrdinalIgnoreCase)
                .Order(StringComparer.Ordinal),
        ];

    public static bool? Flag(ReadOnlySpan<char> cell) =>
        (cell.Length > 8 ? "" : cell.ToString().ToUpperInvariant()) switch
        {
            "1" or "1.0" or "1,0" or "1.00" or "1,00" or "Y" or "YES" or "TRUE" or "T" => true,
            "0" or "0.0" or "0,0" or "0.00" or "0,00" or "N" or "NO" or "FALSE" or "F" => false,
            _ => null,
        };

    public static string Shorten(ReadOnlySpan<char> cell) => cell.Length <= 60 ? cell.ToString() : $"{cell[..60]}…";

    private int[] AssignRows()
    {
        var patientOf = new int[Table.RowCount];
        for (int row = 0, patient = -1; row < patientOf.Length; patientOf[row++] = patient)
        {
            var id = Table[row, IdColumn];
            if ((patient >= 0 && id.SequenceEqual(Ids[patient])) || (patient = numbering.Find(id)) >= 0)
                continue;
            if (Table.IsMissing(id))
                Faults.Add(
                    new(
                        "missing id",
                        Table.RowNumber(row),
                        null,
                        $"the patient's id ('{Table.Columns[IdColumn]}') is missing."
                    )
                );
            else if (Names.Fault(id) is { } fault)
                Faults.Add(new("unusable id", Table.RowNumber(row), null, $"the patient's id {fault}."));
            else if (Ids.Count == Limits.Patients)
                throw new InputException($"{Table.Name} has more than the limit of {Limits.Patients:N0} patients.");
            else
                patient = numbering.Add(id.ToString());
        }

        return patientOf;
    }
}
