using CsCheck;
using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Reports;
using Sojourn.Stages;
using Sojourn.TrialFiles;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>
/// Whole analyses of trials whose follow-up is awkward: the right values, and a headline that the evidence supports.
/// </summary>
public class RealTrialTests
{
    private static readonly ReadOptions TimeAndStatus = new()
    {
        InitialState = "alive",
        Enters = [new("dead", "time:status")],
        LastContactColumn = "time",
    };

    /// <summary>The values are Kaplan–Meier's restricted means, to the day.</summary>
    [Theory]
    [InlineData("same-day-censoring.csv", 1000, 620, 550, V1.Verdict.Undecided, "")]
    [InlineData("follow-up-ends-at-one-year.csv", 1095, 780, 616, V1.Verdict.OneArm, "1")]
    public void Follow_up_that_ends_on_one_day_gives_the_right_values(
        string file,
        double tau,
        double treated,
        double control,
        V1.Verdict verdict,
        string arm
    )
    {
        var rule = Analyse($"faults/{file}", TimeAndStatus, Plan(tau, ["age"], [1, 0])).Rules[0];

        Expect.Close([treated, control], rule.ArmValues.Select(each => each.Value.Estimate_), 0.5);
        Assert.InRange(treated, rule.Validated.AllTreated.Lower, rule.Validated.AllTreated.Upper);
        Assert.InRange(control, rule.Validated.AllControl.Lower, rule.Validated.AllControl.Upper);
        Assert.Equal((verdict, arm), (rule.Advice.Verdict, rule.Advice.Arm));
    }

    [Theory]
    [InlineData("subgroup-followed-briefly.csv", 5, "z", "Nobody with z = 0 is followed beyond 1.494", "--tau 1.4.")]
    [InlineData("one-arm-followed-briefly.csv", 800, "age", "Nobody on arm A=1 is followed beyond 399", "--tau 378.")]
    public void A_group_that_is_followed_briefly_brings_no_claim_but_a_shorter_tau(
        string file,
        double tau,
        string covariate,
        params string[] pieces
    )
    {
        var plan = Plan(tau, [covariate], [1, 0]);
        plan.Rule.Method = V1.Method.Augmented;

        var analysis = Analyse($"faults/{file}", TimeAndStatus, plan);

        Assert.Equal(V1.Verdict.Unreliable, analysis.Rules[0].Advice.Verdict);
        Assert.All([Text(analysis), HtmlReport.Render(analysis), analysis.Warnings[0]], output =>
            Expect.Mentions(output, pieces)
        );
        Assert.DoesNotContain("Tailoring beats", Text(analysis));
    }

    [Fact]
    public void The_stratum_of_her2_that_never_reaches_tau_is_named()
    {
        var plan = Plan(3, ["AGE", "STR01", "STR02"], [1, 0]);
        plan.Cohort.MergeFrom(
            new V1.CohortSettings
            {
                ArmColumn = "TRT01PN",
                Treated = "4",
                Control = "1",
            }
        );

        var analysis = Analyse("trials/as-published/her2-adtte.csv.gz", new(), plan);

        Assert.Equal(2.534, analysis.Rules[0].ArmValues[0].Value.Estimate_, 0.0005);
        Expect.Mentions(Text(analysis), "A check failed", "Nobody with STR01 = Negative is followed beyond");
    }

    /// <summary>
    /// Kaplan–Meier gives 263 and 275 for the first endpoint. For the second it gives 418 and 431, from follow-up that
    /// the paths do not hold.
    /// </summary>
    [Fact]
    public void Scans_that_stop_early_need_censoring_by_state_and_then_agree_with_each_endpoint()
    {
        var reading = new ReadOptions { Enters = [new("progression", "PFS"), new("death", "OS")] };
        var plan = Plan(730, ["AGE"], [1, 0, 0], [1, 1, 0]);
        plan.Rule.Method = V1.Method.Augmented;

        var pooled = Analyse("faults/scans-stop-early.csv", reading, plan);
        plan.Censoring = V1.CensoringModel.ByState;
        var byState = Analyse("faults/scans-stop-early.csv", reading, plan);

        Assert.All(pooled.Rules, rule =>
            Assert.Equal(V1.CensoringModel.ByState, rule.Advice.FailedCheck.SuggestedCensoring)
        );
        Assert.All(byState.Rules, rule => Assert.Equal(V1.Verdict.Undecided, rule.Advice.Verdict));
        Expect.Close(
            [263, 275, 418, 431],
            byState.Rules.SelectMany(rule => rule.ArmValues).Select(arm => arm.Value.Estimate_),
            3
        );
        Expect.Close(
            [263, 275, 418, 431],
            byState.Rules.SelectMany(rule =>
                new[] { rule.PlugIn.AllTreated.Estimate_, rule.PlugIn.AllControl.Estimate_ }
            ),
            3
        );
    }

    [Fact]
    public void On_colon_the_proven_treatment_is_the_headline_and_never_loses_to_itself()
    {
        var plan = Plan(2555, ["age", "sex", "obstruct", "node4"], [1, 0, 0], [1, 1, 0]);
        plan.Cohort.MergeFrom(
            new V1.CohortSettings
            {
                ArmColumn = "rx",
                Treated = "Lev+5FU",
                Control = "Obs",
            }
        );

        var analysis = Analyse("trials/colon.csv", new(), plan);

        Assert.All(analysis.Rules, rule =>
            Assert.Equal((V1.Verdict.OneArm, "Lev+5FU"), (rule.Advice.Verdict, rule.Advice.Arm))
        );
        Assert.Equal("Lev+5FU", AdviceMessages.AdvisedArm(analysis.Rules[1].Advice, "Obs", isBeyondValidated: false));
        Assert.Matches(
            @"^Preference 1: [^:]* Verdict Give Lev\+5FU to everyone\..*Exploratory This rule is not supported.* 81%",
            Text(analysis)
        );
        Assert.DoesNotContain("plug-in", Text(analysis));

        // The first rule gives Lev+5FU to everyone, and the second tailors.
        var details = AnalysisText.Render(analysis, withDetails: true).Split("Preference 2");
        Assert.DoesNotContain("gain over Lev+5FU", details[0]);
        Expect.Mentions(details[1], "gain over Lev+5FU", "plug-in", "jackknife");
        Assert.DoesNotContain("gain over Lev+5FU", HtmlReport.Render(analysis).Split("Preference 2")[1]);
    }

    [Theory]
    [InlineData(V1.Method.Owl, V1.Kernel.Linear, V1.CensoringModel.Auto)]
    [InlineData(V1.Method.Augmented, V1.Kernel.Gaussian, V1.CensoringModel.Cox)]
    public void Renaming_the_patients_changes_no_result(
        V1.Method method,
        V1.Kernel kernel,
        V1.CensoringModel censoring
    ) => Property.Holds(Gen.Int[0, 9999], 2, seed =>
        {
            var trial = Trials.Awkward(90, seed);
            var names = new SeededRandom((ulong)seed).Permutation(trial.Count);
            var renamed = new Trial(
                trial.States,
                Array.ConvertAll(names, number => $"subject {number}"),
                trial.Paths,
                trial.LastContacts,
                trial.Columns
            );
            var plan = Plan(12, ["x", "site"], [1, 0.5, 0.2, 0, 0], [1, 1, 1, 0, 0]);
            plan.Censoring = censoring;
            plan.Rule = new() { Method = method, Kernel = kernel };

            Assert.Equal(Run(trial, plan), Run(renamed, plan));
        });

    [Fact]
    public void Per_patient_arrays_travel_in_the_order_of_ids()
    {
        var choice = CensoringChoice.Of(
            Trials.Five,
            new V1.EstimateCensoringRequest
            {
                Cohort = new() { Covariates = { "z" }, Tau = 10 },
            }
        );
        var stored = CensoringStage.Run("s", choice, CancellationToken.None);

        var rule = FittingStage.Run(
            CensoringMessages.Read(Trials.Five, stored),
            Trials.Five.Weights(0, 1, 0),
            new() { Lambda = 0.01 },
            new()
        );

        Expect.Close(
            [1, 2, 3.25, 7, 10.75],
            stored.Chunks.SelectMany(chunk => chunk.WeightedTimes).Where((_, k) => k % 3 == 0),
            1e-12
        );
        var adviser = new AdvisingStage([rule], verdicts: []);
        Assert.Equal(
            new[] { "1", "2", "3", "1", "3" }.Select(z =>
                adviser.Advise(new() { Baseline = { ["z"] = z } })[0].Arm == "1"
            ),
            rule.Chunks.SelectMany(chunk => chunk.Treats)
        );
    }

    private static V1.Analysis Analyse(string sharedFile, ReadOptions reading, V1.Plan plan) =>
        Run(TrialFile.Read(Repository.Shared(sharedFile), reading).Trial, plan);

    private static V1.Analysis Run(Trial trial, V1.Plan plan) =>
        new CheckedPlan("s", trial, plan).RunInMemory(_ => { }, Cancellation);

    private static string Text(V1.Analysis analysis) =>
        string.Join(' ', AnalysisText.Render(analysis).Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries));
}
