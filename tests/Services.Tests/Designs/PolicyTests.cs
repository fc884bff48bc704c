using Google.Protobuf;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Reports;
using Sojourn.Studies;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>Given rules, sweeps, judgements and the table of estimates, in every design.</summary>
public class PolicyTests(RunningServices services) : DesignTestBase(services)
{
    [Fact]
    public async Task A_given_rule_and_a_sweep_go_with_three_arms()
    {
        var plan = ArmPlan();
        plan.Rule.Method = V1.Method.Augmented;
        plan.GivenRule = "B if x > 2 else 'C' if y > 2 else A if x > -2 else C";
        plan.SweepPoints = 3;
        plan.Preferences.Add(new V1.Preference { Weights = { 0, 1, 0 } });

        var analysis = await AnalyzeAndVerifyAsync(ThreeArms.Draw(300, seed: 21), plan);

        // That rule gives A to all of these patients, and so is worth exactly what A is.
        var given = analysis.Rules[0].GivenRule;
        Assert.Equal([1, 0, 0], ThreeArms.Labels.Select(arm => given.ArmShares[arm]));
        Assert.Equal(given.Values.Arms[0].Value.Estimate_, given.Values.Rule.Estimate_);
        Assert.Contains("GIVEN_RULE_CONSTANT", analysis.WarningCodes);

        // At least as many patients change arm as the arms' shares tell.
        var moved = analysis
            .Rules[0]
            .ArmRules.Zip(analysis.Rules[2].ArmRules, (first, last) => Math.Abs(first.Share - last.Share));
        Assert.InRange(
            analysis.Sweep[2].ChangedFromFirst,
            moved.Sum() / 2 - 1e-12,
            analysis.Sweep.Sum(step => step.ChangedFromPrevious) + 1e-12
        );
        Assert.True(analysis.Sweep[2].ChangedFromFirst > 0);
        Expect.Mentions(AnalysisText.Render(analysis), "That gives A to 100%", "gain over C", "changed in this step");
        Expect.Mentions(HtmlReport.Render(analysis), "given C", "gain over C");
    }

    [Fact]
    public async Task Rules_for_two_decisions_are_judged_against_every_regime()
    {
        var analysis = await Services.AnalyzeAsync(
            await Services.StoreAsync(TwoDecisions.Draw(1200, seed: 22)),
            DecisionPlan(V1.Method.Augmented)
        );
        var other = TwoDecisions.Draw(1200, seed: 23);

        var judgement = await JudgeAsync(analysis, other);

        // The regimes' values are those that an analysis of these patients gives.
        var values = judgement.Rules[0].Values;
        var plan = DecisionPlan(V1.Method.Auto);
        plan.Validation = V1.Validation.Off;
        var regimes = InMemory(other, plan).Rules[0].Regimes;
        Assert.Equal(regimes.Select(regime => regime.Label), values.Arms.Select(regime => regime.Arm));
        Expect.Close(
            regimes.Select(regime => regime.Value.Estimate_),
            values.Arms.Select(regime => regime.Value.Estimate_),
            1e-9
        );
        Expect.Close(
            regimes.Select(regime => regime.Value.StandardError),
            values.Arms.Select(regime => regime.Value.StandardError),
            1e-9
        );
        Assert.All(values.Arms, regime => Assert.True(regime.Gain.Estimate_ > 0));
        Expect.Mentions(JudgementText.Render(judgement), "every single regime", "At first it gives");

        var withFewerChoices = new DecisionDesign().Draw(300, seed: 24);
        await ExpectAsync(
            Grpc.Core.StatusCode.InvalidArgument,
            () => JudgeAsync(analysis, withFewerChoices),
            "the same second arms"
        );
    }

    [Fact]
    public async Task Arms_under_other_names_are_judged_only_in_an_order_that_is_given()
    {
        var plan = ArmPlan();
        plan.Rule.Method = V1.Method.Augmented;
        var analysis = await Services.AnalyzeAsync(await Services.StoreAsync(ThreeArms.Draw(300, seed: 25)), plan);
        var other = ThreeArms.Draw(300, seed: 26);
        var renamed = WithArmsRenamed(other);

        var expected = (await JudgeAsync(analysis, other)).Rules[0];
        var judgement = await JudgeAsync(analysis, renamed, "z", "y", "x");
        var actual = judgement.Rules[0];

        Assert.Contains(judgement.Warnings, warning => warning.Contains("'z' for 'A', 'y' for 'B', 'x' for 'C'"));
        Assert.Equal(expected.ArmShares["A"], actual.ArmShares["z"]);
        Assert.Equal(expected.Values.Rule.Estimate_, actual.Values.Rule.Estimate_, 1e-6);
        await ExpectAsync(
            Grpc.Core.StatusCode.InvalidArgument,
            () => JudgeAsync(analysis, renamed, "all"),
            "in that order"
        );
        await ExpectAsync(
            Grpc.Core.StatusCode.InvalidArgument,
            () => JudgeAsync(analysis, renamed),
            "No patient has arm = 'A'"
        );

        // The patients that the rule was learned from do not become new ones with their arms' names.
        await ExpectAsync(
            Grpc.Core.StatusCode.InvalidArgument,
            () => JudgeAsync(analysis, WithArmsRenamed(ThreeArms.Draw(300, seed: 25)), "z", "y", "x"),
            "it was learned from 300"
        );
    }

    [Theory]
    [InlineData("all")]
    [InlineData("A,B,C")]
    public void Columns_of_probabilities_stay_with_their_arms_in_a_judgement(string arms)
    {
        var source = new V1.CohortSettings
        {
            Arms = { "C", "A", "B" },
            Propensity = V1.Propensity.Known,
            PropensityColumn = "pC,pA,pB",
        };

        var settings = JudgedCohort.Settings(source, new() { Arms = { arms.Split(',') } }, Trials.Five);

        Assert.Equal(settings.Arms.Select(arm => $"p{arm}"), settings.PropensityColumn!.Split(','));
    }

    [Theory]
    [InlineData("two")]
    [InlineData("arms")]
    [InlineData("decisions")]
    [InlineData("visits")]
    public void The_table_has_every_estimate_and_is_what_an_earlier_result_is_given(string design)
    {
        var visits = Plan(VisitDesign.Tau, ["x"], [1, 1, 0, 0], [0.5, 1, 0, 0]);
        visits.Rule.Method = V1.Method.Augmented;
        var two = ArmPlan();
        two.Cohort.Arms.Clear();
        two.Cohort.Arms.AddRange(["A", "B"]);
        two.GivenRule = "x > 0";
        var (trial, plan) = design switch
        {
            "two" => (ThreeArms.Draw(300, seed: 27), two),
            "arms" => (ThreeArms.Draw(90, seed: 27), ArmPlan()),
            "decisions" => (TwoDecisions.Draw(300, seed: 27), DecisionPlan(V1.Method.Augmented)),
            _ => (new VisitDesign().Draw(100, seed: 27), visits),
        };

        // Only the results of versions 1 and 2 were ever stored without the table.
        plan.AlgorithmVersion = 2;
        var analysis = InMemory(trial, plan);

        var earlier = analysis.Clone();
        earlier.Estimates.Clear();

        Assert.Equal(analysis.Estimates, EarlierEstimates.Of(earlier));
        var inFields = JsonFormatter.Default.Format(earlier).Split("\"simultaneousLower\"").Length - 1;
        Assert.Equal(inFields, analysis.Estimates.Count(entry => entry.SimultaneousLower != 0));
        Assert.Distinct(
            analysis.Estimates.Select(row =>
                (row.Preference, row.Estimator, row.Quantity, row.Arm, row.Versus, row.Group)
            )
        );
    }

    /// <summary>A, B and C become z, y and x.</summary>
    private static Trial WithArmsRenamed(Trial trial)
    {
        var labels = trial.Column("arm").Texts!.Select(arm => $"{"zyx"[arm![0] - 'A']}");
        var others = trial.Columns.Where(column => column.Name != "arm");
        return new(
            trial.States,
            trial.Ids,
            trial.Paths,
            trial.LastContacts,
            [BaselineColumn.Of("arm", [.. labels]), .. others]
        );
    }

    private async Task<V1.Judgement> JudgeAsync(V1.Analysis analysis, Trial other, params string[] arms)
    {
        var request = new V1.JudgeAnalysisRequest
        {
            AnalysisId = analysis.AnalysisId,
            SnapshotId = await Services.StoreAsync(other),
            Cohort = new() { Arms = { arms } },
        };
        return (await Services.Peers.Gateway.JudgeAnalysisAsync(request, cancellationToken: Cancellation)).Judgement;
    }
}
