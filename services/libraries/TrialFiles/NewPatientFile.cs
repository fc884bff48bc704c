using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>A patient who is to be advised.</summary>
/// <param name="Id">The id, or the row's number if the file has no ids.</param>
/// <param name="Baseline">The cells by column, numbers with a decimal point, and empty where missing.</param>
/// <param name="Preference">The cell of a column called "preference", if there is one.</param>
public sealed record NewPatient(string Id, int Row, IReadOnlyDictionary<string, string> Baseline, string? Preference);

/// <summary>A file of new patients' baseline values, one row each.</summary>
public static class NewPatientFile
{
    /// <param name="path">The file.</param>
    /// <param name="options">How to read it.</param>
    /// <param name="covariates">The rule's covariate list. Other columns are not read, and so never leave the file.</param>
    public static List<NewPatient> Read(
        string path,
        ReadOptions options,
        IReadOnlyList<string> covariates,
        List<string> notes
    )
    {
        var faults = new FaultLog();
        var table = TableFile.Read(FileBytes.Load(path), options, faults, notes);
        faults.ThrowIfAny(table.Name);
        var numbers = new NumberReader(table, options.DecimalMark);
        var id = options.IdColumn is { } named
            ? table.Require(named, "for the patient")
            : table.Find(PatientRows.IdNames);
        var preference = table.Find("preference");
        int[] columns =
        [
            .. covariates
                .SelectMany(entry =>
                    table.Find(entry) >= 0
                        ? [entry]
                        : entry.Split(':').Select(part => table.Find(part) >= 0 ? part : part.Split('^')[0])
                )
                .Select(name => table.Require(name, "and the rule needs it"))
                .Distinct(),
        ];

        string? Cell(int row, int column) =>
            column < 0 || Table.IsMissing(table[row, column]) ? null : table[row, column].ToString();
        string Value(int row, int column) =>
            table[row, column].ContainsAny(".,−' ") && numbers.TryRead(row, column, out var number)
                ? NumberText.Exact(number)
                : Cell(row, column) ?? "";
        return
        [
            .. Enumerable
                .Range(0, table.RowCount)
                .Select(row => new NewPatient(
                    Cell(row, id) ?? $"row {table.RowNumber(row)}",
                    table.RowNumber(row),
                    columns.ToDictionary(column => table.Columns[column], column => Value(row, column)),
                    Cell(row, preference)
                )),
        ];
    }
}
