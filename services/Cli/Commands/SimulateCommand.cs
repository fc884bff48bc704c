using System.CommandLine;
using Sojourn.Estimation;
using Sojourn.Studies;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class SimulateCommand : Command
{
    private readonly Option<string> scenario;
    private readonly Option<string> design;
    private readonly Option<string> patients;
    private readonly Option<string> censoring;
    private readonly Option<string> noise;
    private readonly Option<string> seed;
    private readonly Option<string> path;

    public SimulateCommand()
        : base("simulate", "Write a simulated trial, by the paper's design, as an interval CSV.")
    {
        scenario = this.Choice(
            "--scenario",
            "The paper's optimal rule, or none for no effect of treatment.",
            "1",
            "2",
            "3",
            "4",
            "none"
        );
        design = this.Choice(
            "--design",
            "The intensities that give the paper's tables, or those printed in its text.",
            "tables",
            "text"
        );
        patients = this.Text("--patients", "N", "The number of patients. [default: 400]");
        censoring = this.Text(
            "--log-censoring-rate",
            "THETA",
            "Censoring is exponential with rate exp(THETA). The paper has -1.6, -1 and -0.4. [default: -1.6]"
        );
        noise = this.Text("--noise", "N", "Further covariates that mean nothing. [default: 0]");
        seed = this.Text("--seed", "N", "The same seed gives the same trial. [default: 1]");
        path = this.Text("--out", "FILE", "Where to write. [default: standard output]");
        SetAction(Run);
    }

    private void Run(ParseResult parsed)
    {
        var trial = Simulation.PaperTrial(
            ReadScenario(parsed),
            asInText: parsed.GetValue(design) is "text",
            noiseCovariates: parsed.Whole(noise, 0, 100) ?? 0,
            ReadLogCensoringRate(parsed),
            patients: parsed.Whole(patients, 1, 5_000_000) ?? 400,
            seed: (ulong)(parsed.Whole(seed, 0, int.MaxValue) ?? 1)
        );
        Output.ToFileOrResults(parsed.GetValue(path), writer => IntervalWriter.Write(trial, writer));
    }

    /// <summary>The paper's scenarios are 1 to 4, and the design takes 0 for no effect of treatment.</summary>
    private int ReadScenario(ParseResult parsed)
    {
        var choice = parsed.GetValue(scenario) ?? "1";
        return choice is "none" ? 0 : int.Parse(choice);
    }

    private double ReadLogCensoringRate(ParseResult parsed)
    {
        var logRate = parsed.Number(censoring) ?? -1.6;
        if (logRate is not (>= -50 and <= 5))
            throw new InputException($"{censoring.Name} must be from -50 to 5.");
        return logRate;
    }
}
