using System.Collections.Concurrent;
using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

/// <summary>The analysis as a user of the package sees it. Only the simulated truth comes from elsewhere.</summary>
public class TrialAnalysisTests
{
    private static readonly State[] States = [new("alive", false), new("dead", true)];

    [Fact]
    public void A_short_program_reads_the_verdict_and_advises_by_it()
    {
        var trial = Survival(600, (arm, x) => arm == "new" == x > 0.5 ? 0.2 : 1.2, "new", "usual");

        var result = new TrialAnalysis(
            trial,
            Plan(
                new()
                {
                    Covariates = ["x"],
                    Treated = "new",
                    Control = "usual",
                }
            )
        ).Run();

        var finding = Assert.Single(result.Findings);
        Assert.Equal(VerdictKind.Tailor, finding.Verdict);
        Assert.InRange(finding.HeterogeneityPValue!.Value, 0, 0.001);
        Assert.Equal("new", result.Recommend(new() { Values = { ["x"] = "0.9" } })[0].AdvisedArm);

        var advice = result.Recommend(new() { Values = { ["x"] = "0.1" } })[0];
        Assert.Equal("usual", advice.AdvisedArm);
        Expect.Close([MeanLife(1.2), MeanLife(0.2)], advice.Forecast!.Arms.Select(arm => arm.Value), 0.35);
    }

    [Fact]
    public void Without_an_effect_the_rule_has_an_arm_and_the_advice_has_none()
    {
        var trial = Survival(200, (_, _) => 0.5, "1", "0");

        var result = new TrialAnalysis(trial, Plan(new() { Covariates = ["x"] })).Run();

        var advice = result.Recommend(new() { Values = { ["x"] = "0.3" } })[0];
        Assert.Equal((VerdictKind.Undecided, null), (advice.Verdict, advice.AdvisedArm));
        Assert.NotNull(advice.Fitted.Arm);
    }

    [Fact]
    public void The_best_of_three_arms_is_found_and_each_arm_has_its_row()
    {
        double Hazard(string arm) => arm == "b" ? 0.2 : 1;
        var trial = Survival(450, (arm, _) => Hazard(arm), "a", "b", "c");

        var result = new TrialAnalysis(trial, Plan(new() { Covariates = [], Arms = ["all"] })).Run();

        Assert.Equal((VerdictKind.OneArm, "b"), (result.Findings[0].Verdict, result.Findings[0].Arm));
        var rows = result
            .Estimates.Where(row => row is { Estimator: Estimator.Arms, Quantity: Quantity.Arm })
            .ToArray();
        Assert.Equal(["a", "b", "c"], rows.Select(row => row.Arm));
        Assert.All(rows, row =>
            Assert.Equal(MeanLife(Hazard(row.Arm!)), row.Value.Estimate, 3 * row.Value.StandardError)
        );
        Expect.Refusal(
            () => ValueInference.Estimate(result.Censoring, [result.Findings[0].Rule]),
            "two arms",
            "TrialAnalysis"
        );
    }

    [Fact]
    public void A_failed_check_withholds_the_advice_and_names_its_remedy()
    {
        var builder = new TrialBuilder(States, ["A", "x"]);
        for (var i = 0; i < 120; i++)
            builder.Add($"{i}", [new(0, 0)], lastContact: i % 2 == 0 ? 1 + i / 1000.0 : 5, [$"{i % 2}", $"{i % 7}"]);

        var result = new TrialAnalysis(builder.Build(), Plan(new() { Covariates = ["x"] })).Run();

        var failed = result.Findings[0].FailedCheck!;
        Assert.Equal(
            (VerdictKind.Unreliable, Assumption.ShortFollowUp, "0"),
            (result.Findings[0].Verdict, failed.Kind, failed.Arm)
        );
        Assert.InRange(failed.SuggestedTau!.Value, 1, 1.12);
        Assert.Contains(result.Warnings, warning => warning.Code == "ARM_ENDS_EARLY");
        Assert.Null(result.Recommend(new() { Values = { ["x"] = "3" } })[0].AdvisedArm);
    }

    [Fact]
    public void A_second_decision_is_built_analysed_and_advised()
    {
        var random = new SeededRandom(5);
        var builder = new TrialBuilder([new("ill", false), new("better", false), new("dead", true)], ["A"])
        {
            LaterColumns = ["next"],
        };
        for (var i = 0; i < 400; i++)
        {
            var first = i % 2;
            var next = i / 2 % 2 == 0 ? "go on" : "stop";
            var death = 0.5 + random.NextExponential(first == 1 && next == "stop" ? 0.1 : 1.5);
            builder.Add($"{i}", [new(0, 0), new(0.5, 1), new(death, 2)], death, [$"{first}"]).AddLater(0.5, next);
        }

        var trial = builder.Build();
        var plan = Plan(new() { Covariates = [], Decisions = ["better=next"] }) with
        {
            Preferences = [new(trial.States, [1, 1, 0])],
        };
        var result = new TrialAnalysis(trial, plan).Run();

        var request = new AdviceRequest { Decision = "better", Values = { ["A"] = "1", ["decision_time"] = "0.5" } };
        Assert.Equal("1", result.Recommend(new())[0].AdvisedArm);
        Assert.Equal("stop", result.Recommend(request)[0].AdvisedArm);
        Assert.Equal(4, result.Estimates.Count(row => row is { Estimator: Estimator.Regimes, Quantity: Quantity.Arm }));
        Expect.Refusal(() => builder.AddLater(1, "a", "b"), "2 later values for 1 columns");
    }

    [Fact]
    public void The_three_steps_taken_apart_give_what_one_run_gives_on_any_number_of_threads()
    {
        var trial = Survival(120, (arm, x) => arm == "1" ? x : 0.5, "1", "0");
        var analysis = new TrialAnalysis(trial, Plan(new() { Covariates = ["x"] }) with { GivenRule = "x < 0.5" });
        ConcurrentQueue<double> shares = [];

        var whole = analysis.Run(new() { Progress = shares.Enqueue });
        var censoring = CensoringFit.Estimate(analysis.Cohort, CensoringModel.Auto);
        var rule = RuleFit.Estimate(censoring, analysis.Preferences[0], analysis.Plan.Rule).Validated(censoring);
        var inSteps = TrialAnalysis.Infer(
            censoring,
            [rule],
            "x < 0.5",
            level: null,
            primary: null,
            new() { Threads = 1 }
        );

        Assert.Equal(whole.Estimates.Select(row => row.Value), inSteps.Estimates.Select(row => row.Value));
        var other = CensoringFit.Estimate(Cohort.Select(Survival(120, (_, _) => 1, "1", "0"), analysis.Plan.Cohort));
        Assert.Throws<ArgumentException>(() => TrialAnalysis.Infer(other, [rule], null, null, null, new()));
        Assert.Equal(1, shares.Last());
        Assert.All(shares.SkipLast(1), share => Assert.InRange(share, 0, 0.99));
    }

    [Fact]
    public void A_rule_for_three_arms_is_valued_on_other_patients_as_the_truth_values_it()
    {
        var design = new ArmDesign { Effect = ArmEffect.Sectors };
        var settings = new CohortSettings
        {
            ArmColumn = "arm",
            Arms = ["all"],
            Covariates = ["x", "y", "z"],
            Tau = ArmDesign.Tau,
        };
        var censoring = CensoringFit.Estimate(Cohort.Select(design.Draw(600, seed: 1), settings));
        var rule = RuleFit.Estimate(
            censoring,
            new(ArmDesign.States, ArmDesign.Weights),
            new() { Method = Method.Augmented }
        );
        var other = design.Draw(1500, seed: 2);
        var random = new SeededRandom(3);
        var truth = Enumerable
            .Range(0, 20_000)
            .Select(_ => ArmDesign.DrawCovariates(random))
            .Average(patient => design.Value(rule.Rule.Function.ArmFor(patient), patient));

        PreferenceFinding Judge(params string[] arms) =>
            new ExternalValidation([rule], other, settings with { Arms = arms }).Findings[0];

        var value = Judge("all").Estimates[0].Value;
        Assert.Equal(truth, value.Estimate, 3 * value.StandardError);
        Assert.Equal(VerdictKind.Tailor, Judge("all").Verdict);

        // Labels that are the same name the same arms, in whatever order they are listed.
        Assert.Equal(value.Estimate, Judge("C", "A", "B").Estimates[0].Value.Estimate, 0.05 * value.StandardError);
        Expect.Refusal(() => Judge("A", "B"), "chooses among 'A', 'B', 'C'");
        Assert.Equal(
            ArmDesign.Tau,
            new ExternalValidation([rule], other, settings with { Tau = null }).Censoring.Cohort.Tau
        );
    }

    [Fact]
    public void A_preference_for_states_in_another_order_and_a_patient_with_no_open_arm_are_refused()
    {
        var trial = Survival(60, (_, _) => 0.5, "1", "0");
        var plan = Plan(new() { Covariates = [] });
        var reversed = new Preference([States[1], States[0]], [0, 1]);
        var result = new TrialAnalysis(trial, plan).Run();

        Expect.Refusal(() => _ = new TrialAnalysis(trial, plan with { Preferences = [reversed] }), "'dead', 'alive'");
        Expect.Refusal(() => RuleFit.Estimate(result.Censoring, reversed, plan.Rule), "'dead', 'alive'");
        Expect.Refusal(() => result.Recommend(new() { Preference = reversed }), "'dead', 'alive'");
        Expect.Refusal(() => result.Recommend(new() { OpenArms = [] }), "No arm is open");
    }

    private static AnalysisPlan Plan(CohortSettings cohort) => new() { Cohort = cohort with { Tau = 3 } };

    /// <summary>The mean of an exponential lifetime, cut at τ = 3.</summary>
    private static double MeanLife(double hazard) => (1 - Math.Exp(-3 * hazard)) / hazard;

    /// <param name="hazard">From the arm and the covariate x.</param>
    private static Trial Survival(int patients, Func<string, double, double> hazard, params string[] arms)
    {
        var random = new SeededRandom(11);
        var builder = new TrialBuilder(States, ["A", "x"]);
        for (var i = 0; i < patients; i++)
        {
            var arm = arms[i % arms.Length];
            var x = random.NextUniform();
            var death = random.NextExponential(hazard(arm, x));
            var lost = random.NextExponential(0.1);
            builder.Add(
                $"{i}",
                death < lost ? [new(0, 0), new(death, 1)] : [new(0, 0)],
                Math.Min(death, lost),
                [arm, $"{x}"]
            );
        }

        return builder.Build();
    }
}
