using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Reports;
using Sojourn.Studies;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>Several arms, a second decision and visits together, through the services.</summary>
public class CombinedDesignTests(RunningServices services) : DesignTestBase(services)
{
    [Fact]
    public async Task Three_arms_seen_at_visits_lie_between_their_earliest_and_latest_values()
    {
        var design = new VisitDesign { Spacings = [168, 42, 84] };
        var plan = Plan(VisitDesign.Tau, ["x"], [1, 1, 0, 0]);
        plan.MergeFrom(
            new V1.Plan
            {
                Cohort = new() { Arms = { "1", "0", "2" } },
                Rule = new() { Method = V1.Method.Augmented },
            }
        );

        var analysis = await AnalyzeAndVerifyAsync(design.Draw(450, seed: 5), plan);

        var rule = analysis.Rules[0];
        var truth = design.TrueDays(arm: 0)[..2].Sum();
        foreach (var (arm, value) in rule.ArmValues.Select(each => each.Value).Index())
        {
            Assert.InRange(
                value.Estimate_,
                rule.Earliest.ArmValues[arm].Value.Estimate_,
                rule.Latest.ArmValues[arm].Value.Estimate_
            );
            Assert.Equal(truth, value.Estimate_, 3 * value.StandardError);
        }

        Expect.Mentions(AnalysisText.Render(analysis), "just after the visit before");
        Expect.Mentions(HtmlReport.Render(analysis), "Other times for the changes", "Between visits");
    }

    [Fact]
    public void What_does_not_combine_is_refused_by_name()
    {
        void Refused(Trial trial, V1.Plan plan, V1.Plan more, params string[] pieces)
        {
            plan.MergeFrom(more);
            Expect.Refusal(() => new CheckedPlan("snapshot", trial, plan), pieces);
        }

        var arms = ThreeArms.Draw(90, seed: 7);
        var decisions = TwoDecisions.Draw(200, seed: 7);
        var sweep = new V1.Plan { SweepPoints = 3, Preferences = { new V1.Preference { Weights = { 1, 0, 0, 0 } } } };
        Refused(arms, ArmPlan(), new() { GivenRule = "x > 0" }, "`givenRule`", "must name them", "'A' if CONDITION");
        Refused(decisions, DecisionPlan(V1.Method.Auto), sweep, "A sweep", "a second decision");
        Refused(
            arms,
            ArmPlan(),
            new()
            {
                Rule = new() { Method = V1.Method.Augmented, Kernel = V1.Kernel.Gaussian },
            },
            "Gaussian"
        );
        Refused(decisions, DecisionPlan(V1.Method.Auto), new() { GivenRule = "x > 0" }, "a second decision");
        Refused(decisions, DecisionPlan(V1.Method.Owl), new(), "owl cannot take a second decision");
        Refused(
            new VisitDesign().Draw(60, seed: 7),
            Plan(300, ["x"], [1, 1, 0, 0]),
            new(),
            "owl cannot take states that are seen"
        );
    }
}
