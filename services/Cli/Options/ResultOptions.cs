using System.CommandLine;
using System.Diagnostics;
using Sojourn.Reports;

namespace Sojourn.Cli;

/// <summary>The options that say how an analysis is shown.</summary>
internal sealed class ResultOptions(Command command)
{
    private readonly Option<string> format = command.Choice(
        "--format",
        "How to print the result; or plan, for the plan file that gives it.",
        "table",
        "json",
        "csv",
        "plan"
    );
    private readonly Option<string> report = command.Text(
        "--report",
        "FILE.html",
        "Also write a report: one file that works offline and prints well."
    );
    private readonly Option<bool> details = command.Switch(
        "--details",
        "Also print each rule's value by every estimator, and with --method auto the gain in groups of patients."
    );

    public bool WantsPlan(ParseResult parsed) => parsed.GetValue(format) is "plan";

    public void Show(ParseResult parsed, V1.Analysis analysis)
    {
        if (parsed.GetValue(report) is { } path)
            Output.ToFileOrResults(path, writer => writer.Write(HtmlReport.Render(analysis)));

        switch (parsed.GetValue(format))
        {
            case null or "table":
                Output.Result(AnalysisText.Render(analysis, parsed.GetValue(details)));

                // The verdicts have told of the failed checks already.
                Output.Warn(analysis.Warnings.Except(new Wording(analysis).FailedChecks()));
                break;
            case "json":
                Output.Json(analysis);
                Output.Warn(analysis.Warnings);
                break;
            case "csv":
                CsvOutput.Write(analysis);
                Output.Warn(analysis.Warnings);
                break;
            case "plan":
                Output.Result(PlanOf(analysis));
                break;
            default:
                throw new UnreachableException($"Unknown format {parsed.GetValue(format)}.");
        }
    }

    /// <summary>A plan file holds options, so it is written from the command that repeats the analysis.</summary>
    private static string PlanOf(V1.Analysis analysis)
    {
        var afterCommandName = RepeatCommand.Arguments(analysis)[1..];
        return PlanFile.Write(new AnalyzeCommand().Parse(afterCommandName, Usage.Parsing));
    }
}
