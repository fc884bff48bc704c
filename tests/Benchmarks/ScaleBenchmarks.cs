using Sojourn.Estimation;
using Sojourn.Testing;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

internal static class ScaleBenchmarks
{
    /// <summary>Work whose peak memory matters. Each returns its time in seconds.</summary>
    public static readonly Dictionary<string, Func<string[], double>> Jobs = new()
    {
        ["intervals"] = inputs => Intervals(int.Parse(inputs[0])),
        ["read"] = inputs =>
            SecondsAsync(() => Task.FromResult(TrialFiles.TrialFile.Read(inputs[0], new()).Trial)).Result,
        ["gaussian"] = _ =>
            FittingBenchmarks.GaussianProblem() is var (censoring, settings)
                ? FittingBenchmarks.OneFit(censoring, settings).Seconds
                : 0,
    };

    public static async Task IntervalsAsync()
    {
        var small = await AloneAsync("intervals", "100000");
        var large = await AloneAsync("intervals", "1000000");
        Row(
            "Censoring, benefits and all intervals, n = 1,000,000, 3 preferences",
            Time(large.Seconds),
            $"ours at n = 100,000, {Time(small.Seconds)}",
            $"{large.Seconds / small.Seconds:F1}× the time",
            $"peak {large.Megabytes:F0} MB"
        );
    }

    /// <summary>
    /// A first read in a new process, as a user has it, of rows in the order of their ids' numbers and not of their
    /// text.
    /// </summary>
    public static async Task ReadAsync()
    {
        using var folder = new TempFolder();
        async Task<(double Seconds, double Megabytes)> Read(int patients, bool shuffled = false)
        {
            var lines = Trials.ToCsv(Trials.Simulated(patients, seed: 1)).Split('\n');
            new Random(1).Shuffle(lines.AsSpan(shuffled ? 1 : lines.Length));
            var file = folder.Write("trial.csv", string.Join('\n', lines.Select(line => line.TrimStart('0'))));
            List<(double, double)> runs = [];
            while (runs.Count < 5)
                runs.Add(await AloneAsync("read", file));
            return runs.Order().ElementAt(2);
        }

        var small = await Read(100_000);
        var large = await Read(1_000_000);
        var mixed = await Read(1_000_000, shuffled: true);
        Row(
            "Reading 1,000,000 patients from CSV",
            Time(large.Seconds),
            $"ours at n = 100,000, {Time(small.Seconds)}",
            $"{large.Seconds / small.Seconds:F1}× the time",
            $"{new FileInfo(folder["trial.csv"]).Length / 1e6:F0} MB file; peak {large.Megabytes:F0} MB"
        );
        Row(
            "The same with its rows shuffled",
            Time(mixed.Seconds),
            $"in order, {Time(large.Seconds)}",
            $"{mixed.Seconds / large.Seconds:F1}× the time",
            $"peak {mixed.Megabytes:F0} MB"
        );
    }

    private static double Intervals(int patients)
    {
        var trial = Trials.Simulated(patients, seed: 1);
        var cohort = trial.Cohort(3, "Z1", "Z2");
        var design = cohort.Design;
        int[] Treats(double above) =>
            [.. Enumerable.Range(0, patients).Select(i => Arms.IndexOf(design[i][0] + design[i][1] > above))];
        RuleFit Rule(double first)
        {
            var learned = new Learned(new TreeLeaf(0, 1), 0, 0, 0, [], LeftOut: Treats(first / 10 + 0.01), patients);
            return new(cohort, trial.Weights(first, 1, 0), new(), learned, Treats(first / 10));
        }

        RuleFit[] rules = [Rule(0), Rule(0.5), Rule(1)];
        return Median(9, () =>
            ValueInference.Estimate(CensoringFit.Estimate(trial.Cohort(3, "Z1", "Z2")), rules, new())
        ).Seconds;
    }
}
