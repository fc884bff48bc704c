using System.CommandLine;
using System.Text;
using Sojourn.Estimation;
using Sojourn.Estimation.Simulation;
using Sojourn.Reports;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class StudyCommand : Command
{
    private static readonly string[] CellHeaders = ["weights", "design", "log_censoring_rate", "n", "procedure"];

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

    public StudyCommand()
        : base("study", "Run a simulation study: many trials whose truth is known, on all processors.")
    {
        var name = this.Operand("STUDY", "Which study. [default: paper]", optional: true)
            .AcceptOnlyFromAmong([.. Studies.ByName.Keys]);
        var trials = this.Text("--trials", "N", "Trials in each cell. [default: 1000]");
        var seed = this.Text(
            "--seed",
            "N",
            "The same seed gives the same results, on any number of processors. [default: 1]"
        );
        var design = this.Choice(
            "--design",
            "In the paper's cells: the intensities that give its tables, or those printed in its text.",
            "tables",
            "text"
        );
        var format = this.Choice(
            "--format",
            "The headline figures, or all of them with their Monte Carlo errors.",
            "table",
            "csv"
        );
        SetAction(
            async (parsed, cancellation) =>
            {
                StudyCell[] cells =
                [
                    .. Studies.ByName[parsed.GetValue(name) ?? "paper"](parsed.GetValue(design) is "text"),
                ];
                var (count, start) = (
                    parsed.Whole(trials, 2, 1_000_000) ?? 1000,
                    (ulong)(parsed.Whole(seed, 0, int.MaxValue) ?? 1)
                );
                var rows = await ProgressDisplay.WhileAsync(report =>
                    Task.Run(() =>
                    {
                        var computation = new Computation
                        {
                            Cancellation = cancellation,
                            Progress = share => report(new() { Step = "Simulating", Share = share }),
                        };
                        return cells
                            .SelectMany(
                                (cell, index) =>
                                    StudySummary.Of(cell, count, start, computation.Step(index, cells.Length))
                            )
                            .ToArray();
                    })
                );
                if (parsed.GetValue(format) is "csv")
                    Output.ToFileOrResults(null, writer => WriteCsv(rows, new(writer)));
                else
                    Output.Result(Table(rows));
            }
        );
    }

    private static string[] Labels(StudySummary row) =>
        [
            string.Join(' ', row.Cell.Weights),
            row.Cell.DesignName,
            $"{row.Cell.Design.LogCensoringRate}",
            $"{row.Cell.Patients}",
            row.Procedure,
        ];

    private static void WriteCsv(StudySummary[] rows, CsvWriter csv)
    {
        string[] figures = [.. rows.SelectMany(row => row.Figures.Keys).Distinct()];
        csv.Texts([.. CellHeaders, .. figures]).EndRow();
        foreach (var row in rows)
            figures
                .Aggregate(csv.Texts(Labels(row)), (line, figure) =>
                    line.Number(row.Figures.TryGetValue(figure, out var value) ? Math.Round(value, 5) + 0.0 : null)
                )
                .EndRow();
    }

    private static string Table(StudySummary[] rows)
    {
        var shown = Array.FindAll(Headline, column => rows.Any(row => row.Figures.ContainsKey(column.Figure)));
        return new StringBuilder()
            .Columns(
                "",
                [
                    ["weights", "design", "θ", "n", "procedure", .. shown.Select(column => column.Heading)],
                    .. rows.Select(row =>
                        (string[])
                            [
                                .. Labels(row),
                                .. shown.Select(column =>
                                    row.Figures.TryGetValue(column.Figure, out var value) ? $"{value:F3}" : ""
                                ),
                            ]
                    ),
                ],
                CellHeaders.Length
            )
            .ToString();
    }
}
