using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

public class DecisionTests
{
    private static readonly DecisionDesign Awkward = new() { IsAwkward = true, DecidesRefractory = true };
    private static readonly Preference Worth = new(DecisionDesign.States, DecisionDesign.Weights);

    [Fact]
    public void Every_regime_has_its_true_value_though_drop_out_depends_on_the_second_arm()
    {
        var cohort = CohortOf(Awkward.Draw(12_000, seed: 1001), Awkward.Decisions);
        var censoring = CensoringFit.Estimate(cohort, CensoringModel.Auto);

        var values = new CohortScores(censoring, Method.Auto, [Worth], new()).Regimes(Worth)!;

        var random = new SeededRandom(1);
        var population = Enumerable.Range(0, 50_000).Select(_ => DecisionDesign.Latent.Draw(random)).ToArray();
        Assert.Equal(8, values.ByArm.Length);
        foreach (var (regime, value) in cohort.Decisions!.Regimes.Zip(values.ByArm))
        {
            var truth = population.Average(each =>
                Awkward.Value(each, regime.FirstArm, (state, _) => regime.Arms[state])
            );
            Assert.Equal(truth, value.Estimate, 3 * value.StandardError);
        }
    }

    [Fact]
    public void The_choices_may_depend_on_the_first_arm()
    {
        var decisions = CohortOf(Awkward.Draw(400, seed: 1002), Awkward.Decisions).Decisions!;

        Assert.Equal(
            ["0,1: maintain,observe", "0: salvage,support", "1: escalate,support"],
            decisions.Points.Select(point =>
                $"{string.Join(',', point.FirstArms)}: {string.Join(',', point.Cohort.Arms.Labels)}"
            )
        );
        Assert.Equal(["standard", "observe", "escalate"], decisions.Regimes[6].Arms);
        Assert.Equal("standard, then observe on response or escalate on refractory", decisions.Regimes[6].Label);
    }

    [Theory]
    [InlineData(Method.Auto)]
    [InlineData(Method.Augmented)]
    public void The_second_rule_follows_the_marker_and_the_first_cannot_see_it(Method method)
    {
        var design = new DecisionDesign();
        var cohort = CohortOf(design.Draw(2000, seed: 1003), design.Decisions);

        var fit = RuleFit.Estimate(
            CensoringFit.Estimate(cohort, CensoringModel.Auto),
            Worth,
            new() { Method = method }
        );

        Dictionary<string, string?> With(string marker) =>
            new()
            {
                ["x"] = "0",
                ["z"] = "1",
                ["first"] = "intensive",
                ["decision_time"] = "60",
                ["marker"] = marker,
                ["second"] = marker,
            };
        Assert.Equal("maintain", fit.Later[0].Rule.Recommend(With("1")).Arm);
        Assert.Equal("observe", fit.Later[0].Rule.Recommend(With("-1")).Arm);
        Assert.Equal(["x", "z"], fit.Rule.Encoding.TermNames);
        Assert.Equal(fit.Rule.Recommend(With("1")).DecisionValue, fit.Rule.Recommend(With("-1")).DecisionValue);
    }

    [Theory]
    [InlineData("marker")]
    [InlineData("second")]
    [InlineData("x:marker")]
    public void A_later_column_is_no_covariate_of_the_first_rule(string covariate) =>
        Expect.Refusal(() => CohortOf(Awkward.Draw(200, seed: 1), Awkward.Decisions, covariate), "no baseline column");

    [Fact]
    public void A_later_covariate_is_its_last_value_up_to_the_decision_and_never_one_from_after_it()
    {
        var builder = new TrialBuilder(DecisionDesign.States, ["first"]) { LaterColumns = ["second", "marker"] };
        builder.Add("1", [new(0, 0), new(50, 1)], 900, ["intensive"]);
        builder.AddLater(10, null, "1");
        builder.AddLater(40, null, "2");
        builder.AddLater(50, "maintain", null);
        builder.AddLater(60, null, "3");

        var facts = new DecisionFacts(builder.Build(), Settings(["response=second"]));

        Assert.Equal(("2", 50.0), (facts.Covariates[0].Text(0), facts.TimeOf(0)));
    }

    [Theory]
    [InlineData(57, null, "does not then enter the state of its decision")]
    [InlineData(50, 80.0, "can pass only one decision")]
    public void An_assignment_that_fits_no_decision_is_refused(double time, double? again, string message)
    {
        var builder = new TrialBuilder(DecisionDesign.States, ["first"]) { LaterColumns = ["second", "marker"] };
        builder.Add("p7", [new(0, 0), new(50, 1), new(80, 2)], 900, ["intensive"]);
        builder.AddLater(time, "maintain", null);
        if (again is { } later)
            builder.AddLater(later, "support", null);

        Expect.Refusal(() => new DecisionFacts(builder.Build(), Settings(Awkward.Decisions)), "p7", message);
    }

    [Fact]
    public void Small_trials_are_validated_though_their_first_blocks_hardly_reach_a_decision()
    {
        foreach (var seed in Enumerable.Range(1, 6))
        {
            var design = new DecisionDesign { DecidesRefractory = seed > 4 };
            var cohort = CohortOf(design.Draw(seed > 4 ? 110 : 50, seed), design.Decisions, seed % 3 == 0 ? [] : ["x"]);
            var settings = new RuleSettings { Method = seed % 2 == 0 ? Method.Auto : Method.Augmented };

            var censoring = CensoringFit.Estimate(cohort);

            var decisions = new SequentialValidation(cohort).Decide(Learner.For(censoring, Worth, settings), new());
            var values = new CohortScores(censoring, settings.Method, [Worth], new())
                .Validated([decisions])
                .Intervals()[0];

            Assert.InRange(values.Rule.Estimate, 0, DecisionDesign.Tau);
            Assert.Equal(cohort.Decisions!.Regimes.Length, values.Gains.Length);
        }
    }

    private static CohortSettings Settings(string[] decisions) =>
        new()
        {
            ArmColumn = "first",
            Treated = "intensive",
            Control = "standard",
            Covariates = [],
            Decisions = decisions,
            DecisionCovariates = ["marker"],
            Tau = DecisionDesign.Tau,
        };

    private static Cohort CohortOf(Trial trial, string[] decisions) => CohortOf(trial, decisions, "x", "z");

    private static Cohort CohortOf(Trial trial, string[] decisions, params string[] covariates) =>
        new(trial, Settings(decisions) with { Covariates = covariates });
}
