using Sojourn.Analyses;
using Sojourn.Reports;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class VerdictWordingTests(RunningServices services)
{
    [Fact]
    public void The_words_claim_a_gain_from_tailoring_only_where_there_is_one()
    {
        string Text(int scenario, int seed) =>
            string.Join(
                ' ',
                AnalysisText
                    .Render(
                        new CheckedPlan(
                            "s",
                            Trials.Simulated(600, seed, scenario),
                            Plan(3, ["Z1", "Z2"], [0, 1, 0])
                        ).RunInMemory(_ => { }, Cancellation)
                    )
                    .Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries)
            );

        Expect.Mentions(Text(scenario: 2, seed: 1), "Give arm A=1 if", "Tailoring beats both single arms");
        Expect.Mentions(
            Text(scenario: 0, seed: 1),
            "The data do not decide",
            "The data do not show that tailoring does better."
        );
    }

    [Fact]
    public async Task Without_validation_no_benefit_is_claimed_and_a_small_trial_says_why()
    {
        var plan = Plan(3, ["Z1", "Z2"], [0, 1, 0]);
        plan.Validation = V1.Validation.Off;

        var skipped = await services.AnalyzeAsync(
            await services.StoreAsync(Trials.Simulated(600, seed: 1, scenario: 2)),
            plan
        );
        var small = await services.AnalyzeAsync(await services.StoreAsync(Trials.Five), Plan(10, ["z"], [1, 1, 0]));

        Assert.True(skipped.Rules[0].Jackknife.VersusTreated.SimultaneousLower > 0);
        Assert.All([skipped, small], analysis =>
            Expect.Mentions(
                new Wording(analysis).Verdict(analysis.Rules[0]).Reasons,
                "Tailoring was not tested",
                "not validated"
            )
        );
        Assert.Contains(small.Warnings, warning => warning.Contains("too small to validate"));
    }

    [Theory]
    [InlineData(0.1, "That does not settle it: adjusted for the covariates")]
    [InlineData(-0.5, "But the arms change places: adjusted for the covariates")]
    public void The_words_tell_a_gain_that_adjusting_weakens_from_one_that_it_reverses(double share, string words)
    {
        var trial = Trials.Simulated(200, seed: 1, scenario: 0);
        var analysis = new CheckedPlan("s", trial, Plan(3, ["Z1"], [0, 1, 0])).RunInMemory(_ => { }, Cancellation);
        var rule = analysis.Rules[0];
        rule.Advice.Verdict = V1.Verdict.Undecided;
        analysis.Estimates.Add(
            new V1.EstimateEntry
            {
                Preference = "0,1,0",
                Estimator = "adjusted",
                Quantity = "difference",
                Estimate = share * rule.ArmDifference.Estimate_,
            }
        );

        Expect.Mentions(HtmlReport.Render(analysis), words);
    }
}
