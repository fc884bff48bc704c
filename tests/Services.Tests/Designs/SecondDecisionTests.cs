using Grpc.Core;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Reports;
using Sojourn.TrialFiles;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>Trials with a second decision, through the services.</summary>
public class SecondDecisionTests(RunningServices services) : DesignTestBase(services)
{
    [Theory]
    [InlineData(V1.Method.Auto)]
    [InlineData(V1.Method.Augmented)]
    public async Task Stored_second_rules_advise_as_they_were_fitted(V1.Method method)
    {
        var trial = TwoDecisions.Draw(300, seed: 4);
        var plan = DecisionPlan(method);
        plan.Validation = method == V1.Method.Auto ? V1.Validation.Off : V1.Validation.On;

        var analysis = await AnalyzeAndVerifyAsync(trial, plan);
        var advice = await RecommendAsync(
            analysis,
            [.. Enumerable.Range(0, trial.Count).SelectMany(i => AtDecision(trial, i))]
        );

        var rule = analysis.Rules[0];
        Assert.Equal((8, 3), (rule.Regimes.Count, rule.SecondRules.Count));
        Assert.All(rule.SecondRules, second =>
        {
            var own = advice.Where(each => each.Decision == second.State && second.FirstArms.Contains(each.FirstArm));
            Assert.Equal(second.Patients, own.Count());
            Assert.Equal(
                second.Rule.TreatedShare,
                own.Count(each => each.Arm == second.Cohort.Treated) / (double)second.Patients
            );
        });
        Expect.Mentions(
            HtmlReport.Render(analysis),
            "and what next?",
            "On entering refractory after standard",
            "--decision response=second --decision refractory=second"
        );
        var lacking = new V1.NewPatient { Decision = "response", Baseline = { ["x"] = "0" } };
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => RecommendAsync(analysis, lacking),
            "needs the patient's first arm"
        );
    }

    [Theory]
    [InlineData("", "", "a")]
    [InlineData("response", "a", "m")]
    [InlineData("response", "b", "")]
    public void The_best_regimes_second_arm_is_advised_only_after_its_first(
        string decision,
        string firstArm,
        string advised
    )
    {
        var conclusion = new Conclusion(VerdictKind.OneArm) { Arm = "a", SecondArms = { ["response"] = "m" } };
        var situation = decision is "" ? new Situation() : new(decision, firstArm);

        Assert.Equal(advised, conclusion.AdvisedArm("other", isBeyondValidated: false, situation) ?? "");
    }

    /// <summary>
    /// The means are those of R's survfit with Guo and Tsiatis's weights, which is another estimator.
    /// </summary>
    [Fact]
    public void The_regimes_of_a_public_example_are_near_their_weighted_kaplan_meier_means()
    {
        var typed = new TypedOptions
        {
            ["--enters"] = ["response=TR:R=1", "death=U:delta=1"],
            ["--decision"] = ["response=Z"],
        };
        var plan = Plan(5, [], [1, 1, 0]);
        plan.MergeFrom(
            new V1.Plan
            {
                Cohort = new() { ArmColumn = "X", Decisions = { "response=Z" } },
                Rule = new() { Method = V1.Method.Auto },
            }
        );

        var analysis = InMemory(
            TrialFile.Read(Repository.Shared("trials/as-published/LRdata.csv"), typed.Parse()).Trial,
            plan
        );

        var regimes = analysis.Rules[0].Regimes;
        Assert.Equal(["1,1", "1,0", "0,1", "0,0"], regimes.Select(regime => string.Join(',', regime.Arms)));
        foreach (var (regime, mean) in regimes.Zip([2.877, 2.612, 2.649, 2.703]))
            Assert.Equal(mean, regime.Value.Estimate_, regime.Value.StandardError / 3);
    }

    [Fact]
    public async Task A_standing_plan_with_a_second_decision_follows_streamed_events()
    {
        var name = NewName();
        var events = Facts.Of(TwoDecisions.Draw(200, seed: 6));
        var plan = DecisionPlan(V1.Method.Augmented);
        Task RegisterAsync(V1.Plan each) =>
            Services
                .Peers.Standing.RegisterPlanAsync(
                    new()
                    {
                        Trial = name,
                        Standing = new() { Plan = each, AfterEvents = 1 },
                    },
                    cancellationToken: Cancellation
                )
                .ResponseAsync;
        await Facts.RecordAsync(Services.Peers.Ingestion, name, events, Cancellation);

        var mistyped = plan.Clone();
        mistyped.Cohort.Decisions[0] = "response=secnod";
        await ExpectAsync(StatusCode.InvalidArgument, () => RegisterAsync(mistyped), "no column 'secnod'");
        await RegisterAsync(plan);
        var versions = await Eventually.UntilAsync(
            () => Services.Peers.VersionsAsync(name, Cancellation),
            found => found.Count > 0
        );

        Assert.Equal(
            8,
            (await Services.Peers.AnalysisAsync(versions[0].AnalysisId, Cancellation)).Rules[0].Regimes.Count
        );
    }
}
