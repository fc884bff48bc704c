namespace Sojourn.Estimation.Tests;

public class CensoringTests
{
    private static readonly double Middle = Math.Exp(1 / 5.0),
        Late = Math.Exp(8 / 15.0);

    [Fact]
    public void Five_patients_have_the_hazard_and_weighted_times_worked_out_on_paper()
    {
        var fit = Exponential(Trials.Five.Cohort(10, "z"));

        Assert.Equal([0, 2, 6, 10], fit.Hazards.Strata[0].Hazard.Grid.Edges);
        Expect.Close([0, 1 / 5.0, 8 / 15.0], fit.Hazards.Strata[0].Hazard.Levels, 1e-15);
        Expect.Close(
            [
                1,
                1 + 2 * Middle,
                6 * Middle,
                2,
                0,
                0,
                2 + Middle,
                3 * Middle + 4 * Late,
                0,
                2 + 4 * Middle,
                0,
                0,
                2 + 4 * Middle + 2 * Late,
                0,
                2 * Late,
            ],
            fit.Cohort.Order.ToIdOrder(fit.WeightedTimes.Values, width: 3),
            1e-14
        );
    }

    [Fact]
    public void By_arm_each_arm_has_its_own_risk_set()
    {
        var fit = Exponential(Trials.Five.Cohort(10, "z"), CensoringModel.ByArm);

        Expect.Close([0, 1 / 3.0], fit.Hazards.Strata[0].Hazard.Levels, 1e-15);
        Expect.Close([0, 1 / 2.0], fit.Hazards.Strata[1].Hazard.Levels, 1e-15);
        Assert.Equal(
            6 + 2 * Math.Exp(0.5),
            fit.Cohort.Order.ToIdOrder(fit.WeightedTimes.Values, width: 3)[4 * 3],
            1e-14
        );
    }

    [Fact]
    public void Diagnostics_of_five_patients()
    {
        var diagnostics = CensoringDiagnostics.Of(Exponential(Trials.Five.Cohort(10, "z")));

        Assert.Equal((1, null), (diagnostics.AtRiskAtTau, diagnostics.SuggestedTau));
        Assert.Equal(Late, diagnostics.LargestWeight, 1e-14);
        Assert.Equal(
            Math.Pow(Middle + 2 * Late, 2) / (Middle * Middle + 2 * Late * Late),
            diagnostics.EffectiveSampleSize,
            1e-13
        );
    }

    [Theory]
    [InlineData(CensoringModel.Pooled)]
    [InlineData(CensoringModel.Cox)]
    public void The_suggested_tau_ends_the_extreme_weights_and_gives_up_little(CensoringModel model)
    {
        var trial = new Studies.PaperDesign(1) { LogCensoringRate = 0.2 }.Draw(5000, new(1));
        CensoringDiagnostics At(double tau) =>
            CensoringDiagnostics.Of(CensoringFit.Estimate(trial.Cohort(tau, "Z1", "Z2"), model));

        var suggested = Assert.NotNull(At(3).SuggestedTau);

        Assert.InRange(At(suggested).LargestWeight, 9, 10.1);
    }

    [Fact]
    public void With_nobody_censored_weighted_times_are_plain_times_under_every_model()
    {
        var trial = Trials.Parse("id,t1,t2,s1,s2,A,z\n1,0,2,1,2,1,0\n2,0,9,1,1,1,1\n3,0,0,1,2,-1,0\n4,0,5,1,1,-1,1");

        foreach (var model in Enum.GetValues<CensoringModel>())
        {
            var fit = CensoringFit.Estimate(trial.Cohort(5, "z"), model);
            Assert.Equal([2, 3, 5, 0, 0, 5, 5, 0], fit.Cohort.Order.ToIdOrder(fit.WeightedTimes.Values, width: 2));
        }
    }

    [Fact]
    public void Times_that_differ_by_rounding_are_one_time()
    {
        var trial = Trials.Parse(
            $"id,t1,t2,s1,s2,A,z\n1,0,{0.1 + 0.2:R},1,1,1,0\n2,0,0.3,1,2,1,1\n"
                + "3,0,0.9999999999999999,1,1,-1,0\n4,0,0.3,1,1,-1,1"
        );
        var cohort = trial.Cohort(1, "z");

        Assert.Equal(2, cohort.CensoredCount);
        Assert.Equal([0, 2 / 4.0], Exponential(cohort).Hazards.Strata[0].Hazard.Levels);
    }

    [Fact]
    public void A_cox_model_with_few_censored_patients_says_so() =>
        Expect.Refusal(
            () => CensoringFit.Estimate(Trials.Five.Cohort(10, "z"), CensoringModel.Cox),
            "2 coefficients but only 2 censored patients"
        );

    [Fact]
    public void A_cox_model_names_collinear_columns() =>
        Expect.Refusal(() => CoxWith((i, _) => 3 - 2 * (i % 7)), "collinear", "'x', 'y'");

    [Fact]
    public void A_cox_model_names_the_column_that_separates() =>
        Expect.Refusal(() => CoxWith((i, censored) => !censored && i % 2 == 0 ? 1 : 0), "separation", "'y'");

    [Fact]
    public void A_cox_model_leaves_out_a_constant_column() =>
        Assert.Equal(["A=1", "x"], CoxWith((_, _) => 4).Cox!.Terms);

    private static CensoringFit Exponential(Cohort cohort, CensoringModel model = CensoringModel.Pooled) =>
        CensoringFit.Estimate(cohort, model, CensoringWeights.Exponential);

    private static CensoringFit CoxWith(Func<int, bool, double> y)
    {
        var builder = new TrialBuilder([new("1", false), new("2", true)], ["A", "x", "y"]);
        for (var i = 0; i < 60; i++)
        {
            var censored = i % 3 == 0;
            builder.Add(
                $"{i}",
                censored ? [new(0, 0)] : [new(0, 0), new(i + 1, 1)],
                i + 1,
                [i / 2 % 2 == 0 ? "1" : "-1", $"{i % 7}", $"{y(i, censored)}"]
            );
        }

        return CensoringFit.Estimate(builder.Build().Cohort(55, "x", "y"), CensoringModel.Cox);
    }
}
