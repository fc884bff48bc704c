using Sojourn.Testing;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

/// <summary>Whole validated analyses, each as a process of the published executable.</summary>
internal static class AnalysisBenchmarks
{
    private const int Covariates = 15;

    /// <summary>
    /// Fits the forest to the file that is its argument, and prints the seconds that the fit alone took.
    /// </summary>
    private const string Ranger = """
        trial <- read.csv(commandArgs(TRUE)[1])
        x <- trial[paste0("X", 1:15)]
        fit <- function() ranger::ranger(x = x, y = trial$t2, num.trees = 2000, mtry = 15, num.threads = 2)
        cat(system.time(fit())[["elapsed"]])
        """;

    public static async Task AgainstForestAsync()
    {
        using var folder = new TempFolder();
        var file = await PeerTrials.WriteAsync(folder, "disc", patients: 2000, seed: 1);
        var ours = await MedianAsync(runs: 5, folder, ByAuto(file));
        var forest = Peer.Enabled
            ? double.Parse(await RunAsync("Rscript", [folder.Write("forest.R", Ranger), file]))
            : double.NaN;
        Row(
            "Whole validated analysis by `auto`, `disc`, n = 2,000",
            Time(ours.Seconds),
            $"one ranger forest of 2,000 trees, {Time(forest)}",
            $"{forest / ours.Seconds:F1}× faster",
            $"peak {ours.Megabytes:F0} MB"
        );
    }

    public static async Task ScaleAsync()
    {
        using var folder = new TempFolder();
        var small = await MedianAsync(
            runs: 3,
            folder,
            ByAuto(await PeerTrials.WriteAsync(folder, "disc", patients: 20_000, seed: 1))
        );
        var large = await MedianAsync(
            runs: 1,
            folder,
            ByAuto(await PeerTrials.WriteAsync(folder, "disc", patients: 200_000, seed: 1))
        );
        Row(
            "The same at n = 200,000",
            Time(large.Seconds),
            $"ours at n = 20,000, {Time(small.Seconds)}",
            $"{large.Seconds / small.Seconds:F1}× the time",
            $"peak {large.Megabytes:F0} MB"
        );
    }

    /// <summary>The other learners, on trials of the paper's design with 50 covariates.</summary>
    public static async Task LearnersAsync()
    {
        const int noise = 48;
        using var folder = new TempFolder();
        var covariates = string.Join(',', Enumerable.Range(1, noise + 2).Select(k => $"Z{k}"));
        Task<Usage> AnalyseAsync(int patients, params string[] options)
        {
            var file = folder.Write("wide.csv", Trials.ToCsv(Trials.Simulated(patients, seed: 1, noise: noise)));
            return MedianAsync(runs: 1, folder, [file, "--covariates", covariates, "--weights", "1,1,0", .. options]);
        }

        var ridge = await AnalyseAsync(5000, "--method", "augmented");
        void Report(string what, Usage usage) =>
            Row(
                $"Whole validated analysis, 50 covariates, {what}",
                $"{usage.ProcessorSeconds:G3} processor-seconds",
                $"ridge at n = 5,000, {ridge.ProcessorSeconds:G3}",
                $"{usage.ProcessorSeconds / ridge.ProcessorSeconds:F1}× the time",
                $"{Time(usage.Seconds)} in all; peak {usage.Megabytes:F0} MB"
            );

        Report("n = 5,000, `owl`", await AnalyseAsync(5000));
        Report("n = 5,000, tree", await AnalyseAsync(5000, "--method", "augmented", "--form", "tree"));
        Report("n = 5,000, Gaussian `owl`", await AnalyseAsync(5000, "--kernel", "gaussian"));
        Report("n = 5,000, `auto`", await AnalyseAsync(5000, "--method", "auto"));
        Report("n = 50,000, `owl`", await AnalyseAsync(50_000));
    }

    private static string[] ByAuto(string file) =>
        [file, "--method", "auto", "--covariates", string.Join(',', PeerTrials.Covariates(Covariates))];

    /// <summary>The run with the median wall time, as GNU time measures it.</summary>
    private static async Task<Usage> MedianAsync(int runs, TempFolder folder, string[] arguments)
    {
        string[] command = [await PublishedAsync(), "analyze", .. arguments, "--tau", "3", "--no-store"];
        List<Usage> results = [];
        while (results.Count < runs)
        {
            await RunAsync("/usr/bin/time", ["--format=%e %U %S %M", $"--output={folder["time"]}", .. command]);
            var figures = Array.ConvertAll((await File.ReadAllTextAsync(folder["time"])).Split(' '), double.Parse);
            results.Add(
                new(Seconds: figures[0], ProcessorSeconds: figures[1] + figures[2], Megabytes: figures[3] * 1024 / 1e6)
            );
        }

        return results.OrderBy(usage => usage.Seconds).ElementAt(runs / 2);
    }

    private sealed record Usage(double Seconds, double ProcessorSeconds, double Megabytes);
}
