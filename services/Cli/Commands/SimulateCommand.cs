using System.CommandLine;
using Sojourn.Estimation;
using Sojourn.Estimation.Numerics;
using Sojourn.Estimation.Simulation;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class SimulateCommand : Command
{
    public SimulateCommand()
        : base("simulate", "Write a simulated trial, by the paper's design, as an interval CSV.")
    {
        var scenario = this.Choice(
            "--scenario",
            "The paper's optimal rule, or none for no effect of treatment.",
            "1",
            "2",
            "3",
            "4",
            "none"
        );
        var design = this.Choice(
            "--design",
            "The intensities that give the paper's tables, or those printed in its text.",
            "tables",
            "text"
        );
        var patients = this.Text("--patients", "N", "The number of patients. [default: 400]");
        var censoring = this.Text(
            "--log-censoring-rate",
            "THETA",
            "Censoring is exponential with rate exp(THETA). The paper has -1.6, -1 and -0.4. [default: -1.6]"
        );
        var noise = this.Text("--noise", "N", "Further covariates that mean nothing. [default: 0]");
        var seed = this.Text("--seed", "N", "The same seed gives the same trial. [default: 1]");
        var path = this.Text("--out", "FILE", "Where to write. [default: standard output]");
        SetAction(parsed =>
        {
            var chosen = new PaperDesign(
                parsed.GetValue(scenario) is "none" ? 0 : int.Parse(parsed.GetValue(scenario) ?? "1")
            )
            {
                AsInText = parsed.GetValue(design) is "text",
                NoiseCovariates = parsed.Whole(noise, 0, 100) ?? 0,
                LogCensoringRate = (parsed.Number(censoring) ?? -1.6) is >= -50 and <= 5 and var rate
                    ? rate
                    : throw new InputException($"{censoring.Name} must be from -50 to 5."),
            };
            var trial = chosen.Draw(
                parsed.Whole(patients, 1, 5_000_000) ?? 400,
                new SeededRandom((ulong)(parsed.Whole(seed, 0, int.MaxValue) ?? 1))
            );
            Output.ToFileOrResults(parsed.GetValue(path), writer => IntervalWriter.Write(trial, writer));
        });
    }
}
