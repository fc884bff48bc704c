namespace Sojourn.Benchmarks;

/// <summary>Runs the named benchmarks, or all, and prints the rows of the table in docs/performance.md.</summary>
internal static class Program
{
    private static readonly OrderedDictionary<string, Func<Task>> All = new()
    {
        ["paper"] = FittingBenchmarks.PaperSizeAsync,
        ["validated"] = FittingBenchmarks.ValidatedAsync,
        ["colon"] = FittingBenchmarks.DegenerateAsync,
        ["linear"] = FittingBenchmarks.MillionAsync,
        ["gaussian"] = FittingBenchmarks.GaussianAsync,
        ["forest"] = AnalysisBenchmarks.AgainstForestAsync,
        ["scale"] = AnalysisBenchmarks.ScaleAsync,
        ["learners"] = AnalysisBenchmarks.LearnersAsync,
        ["designs"] = DesignBenchmarks.RunAsync,
        ["intervals"] = ScaleBenchmarks.IntervalsAsync,
        ["read"] = ScaleBenchmarks.ReadAsync,
        ["import"] = StoreBenchmarks.ImportAsync,
        ["snapshots"] = SnapshotBenchmarks.RunAsync,
        ["stream"] = LivingBenchmarks.StreamAsync,
        ["takeover"] = LivingBenchmarks.TakeoverAsync,
        ["command"] = LivingBenchmarks.CommandAsync,
        ["soak"] = Soak.RunAsync,
        ["regret"] = RegretBenchmark.RunAsync,
        ["power"] = PowerBenchmark.RunAsync,
    };

    /// <summary>These print tables of their own.</summary>
    private static readonly string[] Studies = ["regret", "power"];

    private static async Task<int> Main(string[] arguments)
    {
        if (arguments is [Measure.AloneFlag, var job, .. var inputs])
        {
            Console.WriteLine(
                $"{ScaleBenchmarks.Jobs[job](inputs)} {System.Diagnostics.Process.GetCurrentProcess().PeakWorkingSet64}"
            );
            return 0;
        }

        Peer.Enabled = !arguments.Contains("--no-peers");
        string[] names = [.. arguments.Where(argument => argument != "--no-peers")];
        if (names.Except(All.Keys).Any())
        {
            Console.Error.WriteLine($"Usage: [--no-peers] [{string.Join('|', All.Keys)}]...");
            return 2;
        }

        if (names is [] || names.Except(Studies).Any())
            Console.WriteLine("| Work | Sojourn | Peer | Ratio | Notes |\n|---|---|---|---|---|");
        foreach (var name in names is [] ? [.. All.Keys] : names)
            await All[name]();
        return 0;
    }
}
