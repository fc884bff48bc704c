using Sojourn.Analyses;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

/// <summary>How often whole analyses by the method auto find heterogeneity, and give the verdict to tailor.</summary>
internal static class PowerBenchmark
{
    private const int Trials = 400;
    private const int Patients = 400;
    private const int Covariates = 5;

    public static async Task RunAsync()
    {
        Row("Design", "Heterogeneity found", "Verdict: tailor", "Verdict: one arm", "Check failed");
        foreach (var design in new[] { "slope", "no-effect", "no-effect-drop-out" })
        {
            var rules = new V1.Rule[Trials];
            await Parallel.ForAsync(0, Trials, async (k, _) => rules[k] = await AnalyseAsync(design, seed: k + 1));

            string Share(Func<V1.Rule, bool> holds) => $"{100.0 * rules.Count(holds) / Trials:F1}%";
            Row(
                $"`{design}`",
                Share(rule => rule.Heterogeneity.PValue < 0.05),
                Share(rule => rule.Advice.Verdict == V1.Verdict.Tailor),
                Share(rule => rule.Advice.Verdict == V1.Verdict.OneArm),
                Share(rule => rule.Advice.Verdict == V1.Verdict.Unreliable)
            );
        }
    }

    private static async Task<V1.Rule> AnalyseAsync(string design, int seed)
    {
        var trial = await PeerTrials.DrawAsync(design, Patients, seed);
        var plan = new CheckedPlan("", trial, PeerTrials.AutoPlan(trial, design, Covariates));
        return plan.RunInMemory(_ => { }, CancellationToken.None).Rules[0];
    }
}
