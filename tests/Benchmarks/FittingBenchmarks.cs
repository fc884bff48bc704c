using Sojourn.Estimation;
using Sojourn.Testing;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

internal static class FittingBenchmarks
{
    private static readonly string[] FourCovariates = ["Z1", "Z2", "Z3", "Z4"];

    public static Trial PaperSize => Trials.Simulated(520, seed: 1, noise: 2);

    public static async Task PaperSizeAsync()
    {
        var peer = await TuneAsync(
            "Paper-size analysis, compute only",
            PaperSize,
            new() { Covariates = FourCovariates, Tau = 3 },
            [0, 1, 0],
            [0.5, 1, 0],
            [1, 1, 0]
        );
        if (peer is null)
            return;
        using var folder = new TempFolder();
        var executable = await PublishedAsync();
        string[] arguments =
        [
            "analyze",
            folder.Write("trial.csv", Trials.ToCsv(PaperSize)),
            "--covariates",
            "Z1,Z2,Z3,Z4",
            "--tau",
            "3",
            "--weights",
            "0,1,0",
            "--weights",
            "0.5,1,0",
            "--weights",
            "1,1,0",
            "--no-store",
            "--validation",
            "off",
        ];
        var (seconds, _) = Median(7, () => RunAsync(executable, arguments).Result);
        Row(
            "The same as a whole process, `--no-store --validation off`",
            Time(seconds),
            $"libsvm refits, {Time(peer.Seconds)}",
            $"{peer.Seconds / seconds:F0}× faster",
            "published executable"
        );
    }

    public static Task ValidatedAsync()
    {
        var trial = PaperSize;
        var plan = new V1.Plan
        {
            Cohort = new() { Covariates = { FourCovariates }, Tau = 3 },
            Rule = new(),
        };
        plan.Preferences.AddRange(new[] { 0, 0.5, 1 }.Select(first => new V1.Preference { Weights = { first, 1, 0 } }));
        foreach (var method in new[] { V1.Method.Owl, V1.Method.Augmented })
        {
            double Seconds(V1.Validation validation) => Median(3, () => new Analyses.CheckedPlan(
                        "",
                        trial,
                        new(plan)
                        {
                            Validation = validation,
                            Rule = new() { Method = method },
                        }
                    ).RunInMemory(_ => { }, default)).Seconds;
            var on = Seconds(V1.Validation.On);
            var off = Seconds(V1.Validation.Off);
            Row(
                $"Paper-size analysis with validation, `{method.ToString().ToLowerInvariant()}`, compute only",
                Time(on),
                $"ours without, {Time(off)}",
                $"{on / off:F0}× the time",
                ""
            );
        }

        return Task.CompletedTask;
    }

    public static Task DegenerateAsync()
    {
        var lines = File.ReadAllLines(Repository.Shared("trials/colon.csv"));
        var first = lines
            .Skip(1)
            .Where(line => !line.Contains(",Lev,"))
            .GroupBy(line => line.Split(',')[0])
            .Take(520)
            .SelectMany(rows => rows);
        var settings = new CohortSettings
        {
            ArmColumn = "rx",
            Treated = "Lev+5FU",
            Control = "Obs",
            Covariates = ["sex", "obstruct", "adhere", "node4"],
            Tau = 2555,
        };
        return TuneAsync(
            "The same size from colon.csv, binary covariates",
            Trials.Parse(string.Join('\n', [lines[0], .. first])),
            settings,
            [1, 0, 0],
            [1, 0.5, 0],
            [1, 1, 0]
        );
    }

    public static async Task MillionAsync()
    {
        var trial = Trials.Simulated(1_000_000, seed: 1, noise: 8);
        var censoring = CensoringFit.Estimate(trial.Cohort(3, [.. Enumerable.Range(1, 10).Select(k => $"Z{k}")]));
        var (seconds, fit) = OneFit(censoring, new() { Lambda = 0.001 });
        var peer = await Peer.RunAsync("liblinear", censoring, [trial.Weights(0, 1, 0)], [0.001]);
        Row(
            "One linear fit, n = 1,000,000, p = 10",
            Time(seconds),
            $"liblinear, {Time(peer?.Seconds ?? 0)}",
            $"{peer?.Seconds / seconds:F1}× faster",
            $"gap {fit.Gap:0e0}; its objective is {peer?.Objectives[0] - fit.Objective:0e0} above ours"
        );
    }

    public static async Task GaussianAsync()
    {
        var (seconds, megabytes) = await AloneAsync("gaussian");
        var (censoring, settings) = GaussianProblem();
        var fit = Learner
            .For(censoring, censoring.Cohort.Trial.Weights(0, 1, 0), settings)
            .Learn([.. Enumerable.Range(0, censoring.Cohort.Count)], withLeftOut: false, new());
        foreach (var tolerance in new[] { "1e-3", "1e-7" })
        {
            var peer = await Peer.RunAsync(
                "gaussian",
                censoring,
                [censoring.Cohort.Trial.Weights(0, 1, 0)],
                [settings.Lambda!.Value],
                $"{settings.Sigma}",
                tolerance
            );
            Row(
                "One Gaussian fit, n = 10,000",
                Time(seconds),
                $"libsvm at tolerance {tolerance}, {Time(peer?.Seconds ?? 0)}",
                $"{peer?.Seconds / seconds:F1}× faster",
                $"gap {fit.Gap:0e0}; its objective is {peer?.Objectives[0] - fit.Objective:0e0} above ours; "
                    + $"peak {megabytes:F0} MB"
            );
        }
    }

    public static (CensoringFit Censoring, RuleSettings Settings) GaussianProblem() =>
        (
            CensoringFit.Estimate(Trials.Simulated(10_000, seed: 1, noise: 2).Cohort(3, FourCovariates)),
            new()
            {
                Kernel = Kernel.Gaussian,
                Sigma = 0.25,
                Lambda = 0.001,
            }
        );

    /// <summary>From benefits to a certified rule: scaling and copying are timed too.</summary>
    public static (double Seconds, Learned Fit) OneFit(CensoringFit censoring, RuleSettings settings)
    {
        var learner = Learner.For(censoring, censoring.Cohort.Trial.Weights(0, 1, 0), settings);
        return Median(3, () =>
            learner.Learn([.. Enumerable.Range(0, censoring.Cohort.Count)], withLeftOut: false, new())
        );
    }

    /// <summary>
    /// Censoring, three rules tuned by leave-one-out, and all intervals, against the peer's refits alone.
    /// </summary>
    private static async Task<PeerResult?> TuneAsync(
        string work,
        Trial trial,
        CohortSettings settings,
        params double[][] weights
    )
    {
        var preferences = Array.ConvertAll(weights, trial.Weights);
        var (seconds, (censoring, fits)) = Median(9, () =>
        {
            var censoring = CensoringFit.Estimate(Cohort.Select(trial, settings));
            var fits = Array.ConvertAll(preferences, preference => RuleFit.Estimate(censoring, preference));
            ValueInference.Estimate(censoring, fits);
            return (censoring, fits);
        });
        double[] lambdas = [.. fits[0].Tuning.Select(point => point.Lambda)];
        var peer = await Peer.RunAsync("tune", censoring, preferences, lambdas);
        var excess = peer
            ?.Objectives.Zip(
                preferences.SelectMany(
                    _ => lambdas,
                    (preference, lambda) => RuleFit.Estimate(censoring, preference, new() { Lambda = lambda }).Objective
                ),
                (theirs, ours) => theirs - ours
            )
            .ToArray();
        var same = peer
            ?.Values.Zip(fits.SelectMany(fit => fit.Tuning))
            .Count(pair => Math.Abs(pair.First / pair.Second.Value - 1) < 1e-9);
        Row(
            work,
            Time(seconds),
            $"libsvm refits, {Time(peer?.Seconds ?? 0)}",
            $"{peer?.Seconds / seconds:F0}× faster",
            $"its objectives are {excess?.Min():0e0} to {excess?.Max():0e0} above ours; {same} of 39 left-out "
                + "values equal"
        );
        return peer;
    }
}
