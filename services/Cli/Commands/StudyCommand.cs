using System.CommandLine;
using Sojourn.Estimation;
using Sojourn.Studies;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class StudyCommand : Command
{
    private readonly Argument<string> name;
    private readonly Option<string> trials;
    private readonly Option<string> seed;
    private readonly Option<string> design;
    private readonly Option<string> format;

    public StudyCommand()
        : base("study", "Run a simulation study: many trials whose truth is known, on all processors.")
    {
        name = this.Operand("STUDY", "Which study. [default: paper]", optional: true)
            .AcceptOnlyFromAmong([.. Simulation.StudyNames]);
        trials = this.Text(
            "--trials",
            "N",
            "Trials in each cell. [default: 1000; for arms, decisions and visits, 500; for looks, 300 to 1000; "
                + "for traps, 200; for drawn, 3000 in all]"
        );
        seed = this.Text(
            "--seed",
            "N",
            "The same seed gives the same results, on any number of processors. [default: 1]"
        );
        design = this.Choice(
            "--design",
            "In the paper's cells: the intensities that give its tables, or those printed in its text.",
            "tables",
            "text"
        );
        format = this.Choice(
            "--format",
            "The headline figures, or all of them with their Monte Carlo errors.",
            "table",
            "csv"
        );
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var study = parsed.GetValue(name) ?? "paper";
        var asInText = parsed.GetValue(design) is "text";

        var trialsPerCell = parsed.Whole(trials, 2, 1_000_000);
        var randomSeed = parsed.Whole(seed, 0, int.MaxValue) ?? 1;

        var table = await ProgressDisplay.WhileAsync(report =>
        {
            void ReportShare(double share) => report(new() { Step = "Simulating", Share = share });
            var computation = new Computation { Cancellation = cancellation, Progress = ReportShare };
            return Task.Run(() => Simulation.RunStudy(study, new(trialsPerCell, randomSeed, asInText, computation)));
        });

        if (parsed.GetValue(format) is "csv")
            Output.ToFileOrResults(null, writer => StudyOutput.WriteCsv(table, new CsvWriter(writer)));
        else
            Output.Result(StudyOutput.Table(table));
    }
}
