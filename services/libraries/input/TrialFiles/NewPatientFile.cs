using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>A patient who is to be advised.</summary>
/// <param name="Id">The id, or the row's number if the file has no ids.</param>
/// <param name="Baseline">The cells by column, numbers with a decimal point, and empty where missing.</param>
/// <param name="Preference">The cell of a column called "preference", if there is one.</param>
public sealed record NewPatient(string Id, int Row, IReadOnlyDictionary<string, string> Baseline, string? Preference)
{
    /// <summary>The cell of a column called "open_arms", if there is one.</summary>
    public string? OpenArms { get; init; }
}

/// <summary>A file of new patients' baseline values, one row each.</summary>
public static class NewPatientFile
{
    /// <summary>A decimal mark, a sign that groups thousands, or the typographic minus.</summary>
    private const string SignsOfFormatting = ".,−' ";

    /// <param name="path">The file.</param>
    /// <param name="options">How to read it.</param>
    /// <param name="covariates">
    /// The rule's covariate list. Other columns are not read, and so never leave the file.
    /// </param>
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
        var idColumn = options.IdColumn is null
            ? table.Find(PatientRows.IdNames)
            : table.Require(options.IdColumn, "for the patient");
        var preferenceColumn = table.Find("preference");
        var armsColumn = table.Find("open_arms");
        var neededNames = covariates.SelectMany(entry => ColumnsOf(entry, table));
        var columns = neededNames.Select(name => table.Require(name, "and the rule needs it")).Distinct().ToArray();

        List<NewPatient> patients = [];
        for (var row = 0; row < table.RowCount; row++)
        {
            var rowNumber = table.RowNumber(row);
            var id = TextOrNull(table, row, idColumn) ?? $"row {rowNumber}";
            Dictionary<string, string> baseline = [];
            foreach (var column in columns)
                baseline.Add(table.Columns[column], BaselineValue(table, numbers, row, column));
            patients.Add(
                new(id, rowNumber, baseline, TextOrNull(table, row, preferenceColumn))
                {
                    OpenArms = TextOrNull(table, row, armsColumn),
                }
            );
        }

        return patients;
    }

    /// <summary>
    /// The columns behind an entry of the covariate list, such as age and sex for age^2:sex. A column's own name may
    /// have those signs in it, so each text is tried as a name before it is taken apart.
    /// </summary>
    private static IEnumerable<string> ColumnsOf(string entry, Table table)
    {
        if (table.Find(entry) >= 0)
            return [entry];
        return entry.Split(':').Select(factor => table.Find(factor) >= 0 ? factor : factor.Split('^')[0]);
    }

    private static string BaselineValue(Table table, NumberReader numbers, int row, int column)
    {
        // Plain digits stay as they are, since they may be a label such as 007.
        if (table[row, column].ContainsAny(SignsOfFormatting) && numbers.TryRead(row, column, out var number))
            return NumberText.Exact(number);
        return TextOrNull(table, row, column) ?? "";
    }

    private static string? TextOrNull(Table table, int row, int column) =>
        column < 0 || Table.IsMissing(table[row, column]) ? null : table[row, column].ToString();
}
