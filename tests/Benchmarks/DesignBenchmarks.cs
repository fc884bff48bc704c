using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Studies;
using static Sojourn.Benchmarks.Measure;

namespace Sojourn.Benchmarks;

/// <summary>
/// What each design costs, against the plain analysis of the same patients. Both are whole validated analyses in
/// memory, so no start-up hides the difference.
/// </summary>
internal static class DesignBenchmarks
{
    private const int Patients = 2000;

    public static Task RunAsync()
    {
        foreach (var method in new[] { V1.Method.Auto, V1.Method.Augmented })
        {
            foreach (var arms in new[] { 3, 4, 10 })
            {
                Trial WithArms(int count) =>
                    new ArmDesign { ArmCount = count, Effect = ArmEffect.Sectors }.Draw(Patients, seed: 1);
                var plan = PlanOf(method, "arm", ["x", "y", "z"], ArmDesign.Weights);
                Compare($"{arms} arms", (WithArms(arms), plan), (WithArms(2), plan));
            }

            foreach (
                var design in new DecisionDesign[]
                {
                    new(),
                    new() { DecidesRefractory = true },
                }
            )
            {
                var trial = design.Draw(Patients, seed: 1);
                var plain = PlanOf(method, "first", ["x", "z"], DecisionDesign.Weights);
                var staged = plain.Clone();
                staged.Cohort.Decisions.AddRange(design.Decisions);
                staged.Cohort.DecisionCovariates.Add("marker");
                Compare(
                    design.DecidesRefractory ? "A second decision in two states" : "A second decision",
                    (trial, staged),
                    (trial, plain)
                );
            }

            var scans = new VisitDesign();
            var ofScans = PlanOf(method, "A", ["x", "z"], [1, 1, 0, 0]);
            Compare(
                "States seen at visits",
                (scans.Draw(Patients, seed: 1), ofScans),
                (scans.DrawExact(Patients, seed: 1), ofScans)
            );
        }

        return Task.CompletedTask;
    }

    private static V1.Plan PlanOf(V1.Method method, string armColumn, string[] covariates, double[] weights) =>
        new()
        {
            Cohort = new()
            {
                ArmColumn = armColumn,
                Arms = { Arms.All },
                Covariates = { covariates },
                Tau = ArmDesign.Tau,
            },
            Rule = new() { Method = method },
            Preferences = { new V1.Preference { Weights = { weights } } },
        };

    private static void Compare(string design, (Trial Trial, V1.Plan Plan) ours, (Trial Trial, V1.Plan Plan) plain)
    {
        var ofPlain = ProcessorSeconds(plain.Trial, plain.Plan);
        var ofOurs = ProcessorSeconds(ours.Trial, ours.Plan);
        Row(
            $"{design}, `{ours.Plan.Rule.Method.ToString().ToLowerInvariant()}`, n = {Patients:N0}",
            $"{ofOurs:G3} processor-seconds",
            $"the plain analysis, {ofPlain:G3}",
            $"{ofOurs / ofPlain:F1}× the time",
            ""
        );
    }

    /// <summary>The median of three runs, after one to warm up.</summary>
    private static double ProcessorSeconds(Trial trial, V1.Plan plan)
    {
        double Once()
        {
            var before = Environment.CpuUsage.TotalTime;
            new CheckedPlan("", trial, plan).RunInMemory(_ => { }, CancellationToken.None);
            return (Environment.CpuUsage.TotalTime - before).TotalSeconds;
        }

        Once();
        return new[] { Once(), Once(), Once() }.Order().ElementAt(1);
    }
}
