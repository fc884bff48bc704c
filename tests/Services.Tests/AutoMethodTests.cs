using Grpc.Core;
using Sojourn.Analyses;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Reports;
using Sojourn.Studies;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>The method auto, a given rule and the judging of stored rules, through the services.</summary>
public class AutoMethodTests(RunningServices services)
{
    /// <summary>Treatment speeds response where Z1 + Z2 is positive, and so trades one state for another.</summary>
    private static readonly PaperDesign Design = new(1) { AsInText = true };

    [Fact]
    public async Task The_stored_rule_advises_as_it_was_fitted_and_its_bundle_verifies()
    {
        var trial = Trials.Awkward(120, seed: 21);
        var plan = AutoPlan(9, ["x", "site"], [1, 0.5, 0.2, 0, 0]);
        plan.GivenRule = " site = north or x > 1 ";
        var snapshotId = await services.StoreAsync(trial);

        var analysis = await services.AnalyzeAsync(snapshotId, plan);
        var advice = await RecommendAsync(
            analysis,
            [.. Enumerable.Range(0, trial.Count).Select(i => PatientOf(trial, i))]
        );
        var bundle = await services.Peers.BundleAsync(analysis.AnalysisId, "", Cancellation);

        Assert.Equal(V1.CensoringModel.Auto, analysis.Plan.Censoring);
        Assert.Equal(V1.MissingValues.Impute, analysis.Plan.Cohort.Missing);
        Assert.Equal(analysis.Rules[0].TreatedShare, advice.Count(each => each.Arm == "1") / 120.0);
        Assert.All(advice, each =>
            Assert.Equal(9 * each.DecisionValue, each.Expected[0].Value - each.Expected[1].Value, precision: 9)
        );
        Assert.Empty(Bundles.Verification.Of(new MemoryStream(bundle), _ => { }, Cancellation).Differences);
        Expect.Mentions(
            HtmlReport.Render(analysis),
            "Who benefits?",
            "Give arm A=1 if site = north or x &gt; 1,",
            "site = south"
        );
        Expect.Mentions(RepeatCommand.Line(analysis), "--method auto --rule 'site = north or x > 1'");
    }

    [Fact]
    public async Task A_patient_is_answered_for_their_own_weights_and_told_when_those_were_not_validated()
    {
        var analysis = await services.AnalyzeAsync(
            await services.StoreAsync(Design.Draw(2100, new(1))),
            AutoPlan(3, ["Z1", "Z2"], [0, 1, 0])
        );
        V1.NewPatient With(params double[] weights) =>
            new()
            {
                Baseline = { ["Z1"] = "0.5", ["Z2"] = "0.3" },
                Preference = new() { Weights = { weights } },
            };

        var advice = await RecommendAsync(analysis, With(0, 1, 0), With(0.05, 0.5, 0), With(1, 0.1, 0));

        Assert.Equal(V1.Verdict.Tailor, analysis.Rules[0].Advice.Verdict);
        Assert.Equal(
            [("1", false), ("1", false), ("-1", true)],
            advice.Select(each => (each.Arm, each.BeyondValidated))
        );
        Assert.Contains("lie beyond what was validated", Assert.Single(advice[2].Warnings));
        Assert.All(advice, each => Assert.Equal(advice[0].Expected[0].TimeInStates, each.Expected[0].TimeInStates));
        var times = advice[2].Expected[1].TimeInStates;
        Assert.Equal(times[0] + 0.1 * times[1], advice[2].Expected[1].Value, precision: 12);
        Expect.Mentions(
            RecommendationText.Render(analysis, advice),
            "predicted gain from arm A=-1 over arm A=1",
            "It turns to arm A=1 if state 1 is worth less than 0."
        );
        Expect.Mentions(AnalysisText.Render(analysis), "Simpler rule", "A separate test shows that");
    }

    [Fact]
    public void One_arm_is_not_advised_for_weights_that_are_far_off_and_favour_the_other()
    {
        var oneArm = new V1.Advice { Verdict = V1.Verdict.OneArm, Arm = "a" };

        string Advised(string ruleArm, bool isBeyondValidated) =>
            Messages.AdviceMessages.AdvisedArm(oneArm, ruleArm, isBeyondValidated);

        Assert.Equal("a", Advised(ruleArm: "b", isBeyondValidated: false));
        Assert.Equal("a", Advised(ruleArm: "a", isBeyondValidated: true));
        Assert.Equal("", Advised(ruleArm: "b", isBeyondValidated: true));
    }

    [Fact]
    public void A_given_rule_has_its_true_value_beside_any_method()
    {
        var plan = Plan(3, ["Z1", "Z2"], [0, 1, 0]);
        plan.Rule.Method = V1.Method.Augmented;
        plan.GivenRule = "Z1 > 0.2";
        var population = new Population(Design, new(TrialDesign.States, [0, 1, 0]));
        var truth = population.Of(new LinearFunction(-0.2, [1, 0])).Value;

        var given = new CheckedPlan("snapshot", Design.Draw(5000, new(2)), plan)
            .RunInMemory(_ => { }, Cancellation)
            .Rules[0]
            .GivenRule;

        Assert.Equal(0.4, given.TreatedShare, tolerance: 0.02);
        Covers(truth, given.Values.Rule);
        Covers(truth - population.AllControl, given.Values.VersusControl);
        Covers(population.Optimum - truth, given.LearnedGain);
    }

    [Fact]
    public async Task A_stored_rule_is_judged_only_on_patients_that_it_was_not_learned_from()
    {
        var later = Design.Draw(2000, new(3));
        var earlier = later.Keeping([.. Enumerable.Range(0, 300)]);
        var plan = Plan(3, ["Z1", "Z2"], [0, 1, 0]);
        plan.Rule.Method = V1.Method.Augmented;
        var analysis = await services.AnalyzeAsync(await services.StoreAsync(earlier), plan);
        var rule = analysis.Rules[0];
        var function = new LinearFunction(rule.Intercept, [rule.Coefficients["Z1"], rule.Coefficients["Z2"]]);
        var truth = new Population(Design, new(TrialDesign.States, [0, 1, 0])).Of(function).Value;

        var onLater = await JudgeAsync(analysis, await services.StoreAsync(later));
        var onOthersWithSameIds = await JudgeAsync(analysis, await services.StoreAsync(Design.Draw(1000, new(4))));

        Assert.Equal((1700, 300), (onLater.Patients, onLater.PatientsLearnedFrom));
        Assert.Equal((1000, 0), (onOthersWithSameIds.Patients, onOthersWithSameIds.PatientsLearnedFrom));
        Covers(truth, onLater.Rules[0].Values.Rule);
        Covers(truth, onOthersWithSameIds.Rules[0].Values.Rule);
        Expect.Mentions(JudgementText.Render(onLater), "the rule beats both single arms", "1,700 patients");
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => JudgeAsync(analysis, analysis.SnapshotId),
            "it was learned from 300"
        );
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => JudgeAsync(analysis, onLater.SnapshotId, new() { Treated = "-1", Control = "1" }),
            "cannot swap"
        );
    }

    [Theory]
    [InlineData("Z1 > 10", "holds for none of the patients")]
    [InlineData("Z1 > 0 or 0/0 > 1", "cannot be worked out for")]
    public void A_given_rule_that_is_probably_not_what_was_meant_brings_a_warning(string rule, string warning)
    {
        var plan = Plan(2, [], [0, 1, 0]);
        plan.GivenRule = rule;

        var analysis = new CheckedPlan("snapshot", Design.Draw(100, new(5)), plan).RunInMemory(_ => { }, Cancellation);

        Assert.Contains(analysis.Warnings, each => each.Contains(warning));
    }

    private static V1.Plan AutoPlan(double tau, string[] covariates, double[] weights)
    {
        var plan = Plan(tau, covariates, weights);
        plan.Rule.Method = V1.Method.Auto;
        return plan;
    }

    private static V1.NewPatient PatientOf(Trial trial, int patient) =>
        new() { Baseline = { trial.Columns.ToDictionary(column => column.Name, column => column.Text(patient)!) } };

    private static void Covers(double truth, V1.Estimate estimate) =>
        Assert.Equal(truth, estimate.Estimate_, tolerance: 3 * estimate.StandardError);

    private async Task<V1.Recommendation[]> RecommendAsync(V1.Analysis analysis, params V1.NewPatient[] patients)
    {
        var request = new V1.RecommendRequest { AnalysisId = analysis.AnalysisId, Patients = { patients } };
        return [.. (await services.Peers.RecommendAsync(request, Cancellation)).Recommendations];
    }

    private async Task<V1.Judgement> JudgeAsync(
        V1.Analysis analysis,
        string snapshotId,
        V1.CohortSettings? changes = null
    )
    {
        var request = new V1.JudgeAnalysisRequest
        {
            AnalysisId = analysis.AnalysisId,
            SnapshotId = snapshotId,
            Cohort = changes,
        };
        return (await services.Peers.Gateway.JudgeAnalysisAsync(request, cancellationToken: Cancellation)).Judgement;
    }
}
