using System.Text;
using Sojourn.Reports;
using Sojourn.Studies;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>The results of a simulation study, with a row for each procedure in each cell of the design.</summary>
internal static class StudyOutput
{
    /// <summary>The figures of a study of two arms that fit in a terminal, with their headings.</summary>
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
    public static void WriteCsv(StudyTable study, CsvWriter csv)
    {
        var figures = FiguresOf(study);
        csv.Texts([.. study.Headings, .. figures]).EndRow();
        foreach (var row in study.Rows)
        {
            csv.Texts(row.Labels);

            // Adding zero turns −0 into 0, which prints without a sign.
            foreach (var figure in figures)
                csv.Number(row.Figures.TryGetValue(figure, out var value) ? Math.Round(value, 5) + 0.0 : null);
            csv.EndRow();
        }
    }

    /// <summary>The headline figures of a study of two arms, and all those of any other.</summary>
    public static string Table(StudyTable study)
    {
        var figures = FiguresOf(study);
        var columns = figures.Contains(Headline[0].Figure)
            ? Array.FindAll(Headline, column => figures.Contains(column.Figure))
            : Array.ConvertAll(figures, figure => (Figure: figure, Heading: figure.Replace('_', ' ')));
        var labels = study.Headings.Select(heading => heading is "log_censoring_rate" ? "θ" : heading);

        List<string[]> table =
        [
            [.. labels, .. columns.Select(column => column.Heading)],
        ];
        foreach (var row in study.Rows)
            table.Add([.. row.Labels, .. columns.Select(column => Cell(row, column.Figure))]);
        return new StringBuilder().Columns("", table, textColumns: study.Headings.Length).ToString();
    }

    private static string[] FiguresOf(StudyTable study) =>
        [.. study.Rows.SelectMany(row => row.Figures.Keys).Distinct()];

    private static string Cell(StudyRow row, string figure) =>
        row.Figures.TryGetValue(figure, out var value)
            ? value.ToString(figure is "trials" or "refused" ? "F0" : "F3")
            : "";
}
