using Sojourn.Estimation;
using Sojourn.Messages;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

/// <summary>The method auto on the trials of peer-regret.csv, beside the results that are recorded there.</summary>
internal static class RegretBenchmark
{
    public static async Task RunAsync()
    {
        var lines = await File.ReadAllLinesAsync(PeerTrials.Shared("reference/peer-regret.csv"));
        var recorded = lines.Skip(1).Select(Recorded.Parse);
        Row(
            "Design",
            "n",
            "Regret, %",
            "grf",
            "owl",
            "augmented",
            "Error, % of τ",
            "grf",
            "Covers own gain",
            "Covers group's"
        );

        List<Result> all = [];
        foreach (var cell in recorded.GroupBy(trial => (trial.Design, trial.Patients)))
        {
            var patients = await PeerTrials.TestPatientsAsync(cell.Key.Design);
            List<Result> results = [];
            foreach (var trial in cell)
                results.Add(await JudgeAsync(trial, patients));
            Report($"`{cell.Key.Design}`", $"{cell.Key.Patients:N0}", results);
            all.AddRange(results);
        }

        Report("Mean", "", all);
    }

    private static void Report(string design, string patients, List<Result> results)
    {
        string Mean(Func<Result, double> figure) => $"{results.Average(figure):F2}";

        Row(
            design,
            patients,
            Mean(result => result.Regret),
            Mean(result => result.Peers.Grf),
            Mean(result => result.Peers.Owl),
            Mean(result => result.Peers.Augmented),
            Mean(result => result.Error),
            Mean(result => result.Peers.GrfError),
            Mean(result => result.CoversOwn),
            Mean(result => result.CoversGroup)
        );
    }

    private static async Task<Result> JudgeAsync(Recorded recorded, TestPatient[] patients)
    {
        var trial = await PeerTrials.DrawAsync(recorded.Design, recorded.Patients, recorded.Seed);
        var cohort = Cohort.Select(
            trial,
            PeerTrials.AutoPlan(trial, recorded.Design, covariates: 15).Cohort.ToSettings()
        );
        var alive = new Preference(trial.States, [1, 0]);
        var fit = RuleFit.Estimate(
            CensoringFit.Estimate(cohort, CensoringModel.Auto),
            alive,
            new() { Method = Method.Auto }
        );
        var judged = Array.ConvertAll(patients, each =>
            (Truth: each.Gain, Predicted: fit.Rule.Forecast!.For(each.Covariates).Gain(alive))
        );

        var best = patients.Average(patient => Math.Max(patient.Control, patient.Treated));
        var loss = judged.Average(each =>
            ArmChoice.Treats(each.Predicted.Estimate / cohort.Tau) == each.Truth > 0 ? 0 : Math.Abs(each.Truth)
        );
        var error = Math.Sqrt(judged.Average(each => Math.Pow(each.Predicted.Estimate - each.Truth, 2)));

        // Patients who get the same prediction are stood for by a twentieth of all, in the order of their predictions.
        static double Covers(ValueEstimate interval, double truth) =>
            interval.Lower <= truth && truth <= interval.Upper ? 1 : 0;
        var groups = judged.OrderBy(each => each.Predicted.Estimate).Chunk(judged.Length / 20);
        return new(
            recorded,
            Regret: 100 * loss / best,
            Error: 100 * error / PeerTrials.Horizon(recorded.Design),
            CoversOwn: judged.Average(each => Covers(each.Predicted, each.Truth)),
            CoversGroup: groups.Average(group =>
                Covers(group[group.Length / 2].Predicted, group.Average(each => each.Truth))
            )
        );
    }

    private sealed record Result(Recorded Peers, double Regret, double Error, double CoversOwn, double CoversGroup);

    private sealed record Recorded(
        string Design,
        int Patients,
        int Seed,
        double Grf,
        double GrfError,
        double Owl,
        double Augmented
    )
    {
        public static Recorded Parse(string line)
        {
            var cells = line.Split(',');
            var figures = Array.ConvertAll(cells[3..], double.Parse);
            return new(
                cells[0],
                int.Parse(cells[1]),
                int.Parse(cells[2]),
                figures[0],
                figures[1],
                figures[2],
                figures[3]
            );
        }
    }
}
