using System.Text;
using Sojourn.Reports;
using Sojourn.Studies;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>The results of a simulation study, with a row for each procedure in each cell of the design.</summary>
internal static class StudyOutput
{
    private static readonly string[] CsvLabels = ["weights", "design", "log_censoring_rate", "n", "procedure"];
    private static readonly string[] TableLabels = ["weights", "design", "θ", "n", "procedure"];

    /// <summary>The figures that fit in a terminal, with their headings.</summary>
    private static readonly (string Figure, string Heading)[] Headline =
    [
        ("value_ratio", "value ratio"),
        ("value_ratio_se", "±"),
        ("misclassified", "wrong arm"),
        ("plug_in_error_percent", "plug-in % error"),
        ("plug_in_coverage", "coverage"),
        ("jackknife_error_percent", "jackknife % error"),
        ("jackknife_coverage", "coverage"),
        ("validated_ase", "validated SE"),
        ("validated_coverage", "coverage"),
        ("validated_claims", "claims"),
        ("failed_check", "check failed"),
        ("false_benefit", "false verdict"),
        ("treated_error_percent", "treated % error"),
        ("treated_coverage", "coverage"),
    ];

    /// <summary>Every figure that any row has.</summary>
    public static void WriteCsv(IReadOnlyList<StudySummary> rows, CsvWriter csv)
    {
        string[] figures = [.. rows.SelectMany(row => row.Figures.Keys).Distinct()];
        csv.Texts([.. CsvLabels, .. figures]).EndRow();
        foreach (var row in rows)
        {
            csv.Texts(Labels(row));

            // Adding zero turns −0 into 0, which prints without a sign.
            foreach (var figure in figures)
                csv.Number(row.Figures.TryGetValue(figure, out var value) ? Math.Round(value, 5) + 0.0 : null);
            csv.EndRow();
        }
    }

    /// <summary>The headline figures that any row has.</summary>
    public static string Table(IReadOnlyList<StudySummary> rows)
    {
        var columns = Array.FindAll(Headline, column => rows.Any(row => row.Figures.ContainsKey(column.Figure)));
        string[] headings = [.. TableLabels, .. columns.Select(column => column.Heading)];
        List<string[]> table = [headings];
        foreach (var row in rows)
            table.Add([.. Labels(row), .. columns.Select(column => Cell(row, column.Figure))]);
        return new StringBuilder().Columns("", table, textColumns: TableLabels.Length).ToString();
    }

    private static string Cell(StudySummary row, string figure) =>
        row.Figures.TryGetValue(figure, out var value) ? $"{value:F3}" : "";

    private static string[] Labels(StudySummary row) =>
        [string.Join(' ', row.Weights), row.Design, $"{row.LogCensoringRate}", $"{row.Patients}", row.Procedure];
}
