namespace Sojourn.Estimation.Tests;

public class CohortTests
{
    private const string ThreeArms = """
        id,t1,t2,s1,s2,rx,age,stage,same,one
        1,0,1,1,2,new,50,b,7,x
        2,0,2,1,2,new,60,a,7,x
        3,0,3,1,2,old,70,C,7,x
        4,0,4,1,1,old,80,b,7,x
        5,0,9,1,1,other,,d,8,y
        """;

    [Fact]
    public void Other_arms_are_left_out_before_anything_is_learned()
    {
        var cohort = Select("age", "stage");

        Assert.Equal((4, 2), (cohort.Count, cohort.TreatedCount));
        Assert.Equal(["age", "stage=a", "stage=b"], cohort.Encoding.Terms.Select(term => term.Name));
        Assert.Equal([50, 0, 1, 60, 1, 0, 70, 0, 0, 80, 0, 1], cohort.Design.Values);
        Assert.Equal(3.7, cohort.Tau, 1e-12);
    }

    [Fact]
    public void Powers_and_interactions_are_products_of_the_users_values()
    {
        var cohort = Select("AGE^2", "age:stage", "age^2:same:stage");

        Assert.Equal(
            ["age^2", "age:stage=a", "age:stage=b", "age^2:same:stage=a", "age^2:same:stage=b"],
            cohort.Encoding.Terms.Select(term => term.Name)
        );
        Assert.Equal([3600, 60, 0, 25200, 0], cohort.Design[1].ToArray());
    }

    [Fact]
    public void Covariates_that_never_vary_are_noted_and_get_no_weight()
    {
        var cohort = Select("same", "one");

        var rule = RuleFit.Estimate(CensoringFit.Estimate(cohort), cohort.Trial.Weights(1, 0)).Rule;

        Assert.Equal(2, cohort.Warnings.Count(warning => warning.Contains("is the same for every patient")));
        Assert.Equal([KeyValuePair.Create("same", 0.0)], rule.Coefficients);
        Assert.Equal(-1, rule.Intercept);
    }

    [Theory]
    [InlineData("aeg", "Did you mean 'age'?")]
    [InlineData("rx", "cannot be a covariate")]
    [InlineData("age,Age", "listed twice")]
    [InlineData("age:same,same:age", "listed twice")]
    [InlineData("stage^2", "is text")]
    [InlineData("age^0.5", "whole number")]
    [InlineData("age:age", "names a column twice")]
    [InlineData("age:same:one:stage", "two or three")]
    public void Bad_covariate_lists_are_refused(string covariates, string cause) =>
        Expect.Refusal(() => Select(covariates.Split(',')), cause);

    [Fact]
    public void Tau_may_pass_the_longest_follow_up_only_if_that_is_not_censored()
    {
        Expect.Refusal(() => Trials.Five.Cohort(12.5, "z"), "past the longest follow-up", "patient 3", "at most 12");
        Assert.Equal(2, Trials.Five.Cohort(12, "z").CensoredCount);
        Assert.Equal(3, Trials.Parse(Trials.FiveCsv + "\n6,0,13,1,3,1,1").Cohort(100, "z").CensoredCount);
        Expect.Refusal(
            () =>
                CensoringFit.Estimate(
                    Trials.Parse(Trials.FiveCsv + "\n6,0,9,1,1,-1,1").Cohort(10, "z"),
                    CensoringModel.ByArm
                ),
            "in the arm '-1'",
            "at most 9"
        );
    }

    [Theory]
    [InlineData(new[] { 1, 0.0 }, "2 values, but the trial has 3 states")]
    [InlineData(new[] { 1, 1.5, 0 }, "state '2' is not between 0 and 1")]
    [InlineData(new[] { 1, double.NaN, 0 }, "not between 0 and 1")]
    [InlineData(new[] { 0, 0, 0.0 }, "all 0")]
    [InlineData(new[] { 1, 1, 1.0 }, "all 1")]
    public void Invalid_weights_are_refused(double[] weights, string cause) =>
        Expect.Refusal(() => Trials.Five.Weights(weights), cause);

    [Fact]
    public void The_nearest_preference_is_by_euclidean_distance_and_the_first_in_a_tie()
    {
        var trial = Trials.Five;
        Preference[] fitted = [trial.Weights(0, 1, 0), trial.Weights(0.6, 1, 0), trial.Weights(1, 1, 0)];

        Assert.Equal(1, trial.Weights(0.4, 1, 0).NearestOf(fitted));
        Assert.Equal(1, trial.Weights(0.8, 1, 0).NearestOf(fitted));
        Assert.Equal(2, Preference.ByName(trial.States, [new("1", 0.9)]).NearestOf(fitted));
    }

    [Fact]
    public void A_program_cannot_build_an_impossible_history()
    {
        static Func<Trial> With(StateEntry[] entries, double last) =>
            new TrialBuilder([new("well", false), new("dead", true)], []).Add("a", entries, last, []).Build;

        Expect.Refusal(With([new(1, 0)], 2), "Patient a has no state at time 0");
        Expect.Refusal(With([new(0, 0), new(2, 1), new(3, 0)], 3), "after entering the absorbing state 'dead'");
        Expect.Refusal(With([new(0, 0), new(2, 1)], 1), "last seen at 1");
        Expect.Refusal(With([new(0, 0), new(double.NaN, 1)], 1), "not a number");
        Expect.Refusal(With([new(0, 5)], 1), "does not have");
    }

    private static Cohort Select(params string[] covariates) =>
        Cohort.Select(
            Trials.Parse(ThreeArms),
            new()
            {
                ArmColumn = "rx",
                Treated = "new",
                Control = "old",
                Covariates = covariates,
            }
        );
}
