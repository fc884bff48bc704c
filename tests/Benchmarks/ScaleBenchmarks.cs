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
        ["gaussian"] = _ => FittingBenchmarks.GaussianProblem() is var (censoring, settings) ? FittingBenchmarks.OneFit(censoring, settings).Seconds : 0,
    };

    public static async Task IntervalsAsync()
    {
        var (small, large) = (await AloneAsync("intervals", "100000"), await AloneAsync("intervals", "1000000"));
        Row("Censoring, benefits and all intervals, n = 1,000,000, 3 preferences", Time(large.Seconds), $"ours at n = 100,000, {Time(small.Seconds)}", $"{large.Seconds / small.Seconds:F1}× the time", $"peak {large.Megabytes:F0} MB");
    }

    private static double Intervals(int patients)
    {
        var trial = Trials.Simulated(patients, seed: 1);
        var design = trial.Cohort(3, "Z1", "Z2").Design;
        bool[] Treats(double above) => [.. Enumerable.Range(0, patients).Select(i => design[i][0] + design[i][1] > above)];
        RuleDecisions[] rules = [.. new[] { 0, 0.5, 1 }.Select(first => new RuleDecisions(trial.Weights(first, 1, 0), Treats(first / 10), Treats(first / 10 + 0.01)))];
        return Median(9, () => ValueInference.Estimate(CensoringFit.Estimate(trial.Cohort(3, "Z1", "Z2")), rules, new())).Seconds;
    }
}
