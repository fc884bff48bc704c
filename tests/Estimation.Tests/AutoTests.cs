using CsCheck;
using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

public class AutoTests
{
    private static readonly RuleSettings Auto = new() { Method = Method.Auto };

    [Fact]
    public void A_forecast_is_possible_for_any_patient_and_is_worth_the_rules_own_f()
    {
        Property.Holds(Gen.Select(Gen.Int[1, 1000], Gen.Int[8, 200]), 10, each =>
        {
            var trial = Trials.Awkward(each.Item2, seed: each.Item1);
            var cohort = trial.Cohort(9, "x", "site");
            var preference = trial.Weights(1, 0.3, 0.6, 0, 0.1);
            var rule = RuleFit.Estimate(CensoringFit.Estimate(cohort, CensoringModel.Auto), preference, Auto).Rule;
            double[][] patients =
            [
                [0.1, 0],
                [-1e6, 1],
                [2, 1],
            ];

            Assert.All(patients, patient =>
            {
                var forecast = rule.Forecast!.For(patient);
                Assert.All(cohort.Arms.Indices, arm => Assert.Equal(9, forecast.TimesUnder(arm).Sum(), precision: 9));
                Assert.All(cohort.Arms.Indices, arm => Assert.InRange(forecast.TimesUnder(arm).Min(), 0, 9));
                var gain = forecast.ValueUnder(0, preference) - forecast.ValueUnder(1, preference);
                Assert.Equal(9 * rule.Function.Evaluate(patient), gain, precision: 9);
                Assert.Equal(gain, forecast.Gain(preference).Estimate, precision: 9);
            });
        });
    }

    [Fact]
    public void A_rule_for_one_preference_forecasts_every_state_and_so_any_other_preference()
    {
        var design = new PaperDesign(1) { AsInText = true, NoiseCovariates = 2 };
        var trial = design.Draw(6000, new(1));
        var censoring = CensoringFit.Estimate(trial.Cohort(3, design.Covariates), CensoringModel.Auto);
        var forecasts = RuleFit.Estimate(censoring, trial.Weights(0, 1, 0), Auto).Rule.Forecast!;
        double[][] patients =
        [
            [0.5, 0.3, 0, 0],
            [-0.6, 0.1, 0.5, 0],
            [0.2, -0.8, 0, -0.5],
        ];

        Assert.All(patients, patient =>
        {
            var forecast = forecasts.For(patient);
            foreach (var arm in censoring.Cohort.Arms.Indices)
            {
                var (first, second) = design.MeanTimes(patient, Arms.Sign(arm));
                Assert.Equal(first, forecast.TimesUnder(arm)[0], tolerance: 0.1);
                Assert.Equal(second, forecast.TimesUnder(arm)[1], tolerance: 0.1);
            }
        });

        // Treatment trades time before response for time in response, so the weight of the latter can turn the advice.
        var trading = forecasts.For(patients[0]);
        var turn = trading.TurningWeight(trial.Weights(1, 1, 0), state: 1);
        Assert.Equal(0, trading.Gains(trial.Weights(1, turn!.Value, 0))[0], precision: 12);
        Assert.InRange(trading.Gains(trial.Weights(1, 0, 0))[0], -1, -0.05);
    }

    [Fact]
    public void Neither_threads_nor_units_change_the_rule()
    {
        double[] Predictions(int threads, double timeUnit)
        {
            var trial = Trials.Awkward(300, seed: 5, timeUnit);
            var cohort = trial.Cohort(9 / timeUnit, "x", "site");
            var censoring = CensoringFit.Estimate(cohort, CensoringModel.Auto);
            var fit = RuleFit.Estimate(censoring, trial.Weights(1, 0.5, 0.2, 0, 0), Auto, new() { Threads = threads });
            return [.. cohort.PatientsIn(arm: null).Select(i => fit.Rule.Function.Evaluate(cohort.Design[i]))];
        }

        var alone = Predictions(threads: 1, timeUnit: 1);

        Assert.Equal(alone, Predictions(threads: 4, timeUnit: 1));
        Assert.Equal(alone, Predictions(threads: 1, timeUnit: 365.25), (a, b) => Math.Abs(a - b) < 1e-9);
    }

    [Fact]
    public void Confounders_are_adjusted_for_and_never_asked_of_a_new_patient()
    {
        var design = new ConfoundedDesign();
        var settings = new CohortSettings
        {
            Covariates = ["Z2"],
            Confounders = ["Z1"],
            Tau = 3,
            Propensity = Propensity.Logistic,
        };
        var cohort = Cohort.Select(design.Draw(8000, new(2)), settings);
        var preference = cohort.Trial.Weights(1, 1, 0);

        var rule = RuleFit.Estimate(CensoringFit.Estimate(cohort, CensoringModel.Auto), preference, Auto).Rule;

        double Value(double z1, int arm) =>
            design.MeanTimes([z1, 0.5], arm) is var (first, second) ? first + second : 0;
        var truth = Enumerable
            .Range(0, 100)
            .Select(k => (k + 0.5) / 50 - 1)
            .Average(z1 => Value(z1, 1) - Value(z1, -1));
        var forecast = rule.Forecast!.For([0.5]);
        Assert.Equal(truth, forecast.Gain(preference).Estimate, tolerance: 0.08);
    }

    [Theory]
    [InlineData("one arm", 0, null)]
    [InlineData("cut", 1, null)]
    [InlineData("corner", 2, null)]
    [InlineData("diagonal", null, "Z1,Z3")]
    [InlineData("disc", null, "Z1,Z2,Z1^2,Z2^2")]
    public void The_simple_rule_is_no_longer_than_the_full_one_needs(string shape, int? splits, string? terms)
    {
        var cohort = Trials.Simulated(1500, seed: 3, noise: 2).Cohort(3, "Z1", "Z2", "Z3", "Z4");
        var full = new Formula(z =>
            shape switch
            {
                "one arm" => 0.2 + 0.1 * z[0],
                "cut" => 0.1 * (z[1] - 0.25) + 0.002 * z[3],
                "corner" => z[0] > 0 && z[3] > -0.4 ? 0.1 : -0.1,
                "diagonal" => 0.1 * (z[0] - z[2]),
                _ => 0.2 * (0.6 - z[0] * z[0] - z[1] * z[1]),
            }
        );

        var simple = SimpleRule.For([new(cohort, full)], worthRange: 1, TestContext.Current.CancellationToken);

        static int Splits(TreeFunction tree) =>
            tree is TreeSplit split ? 1 + Splits(split.AtMost) + Splits(split.Above) : 0;
        Assert.Equal(splits, simple.Function is TreeFunction tree ? Splits(tree) : null);
        Assert.Equal(terms, simple.Function is LinearFunction ? string.Join(',', simple.Terms) : null);
        Assert.InRange(simple.Agreement, 0.98, 1);
    }

    [Fact]
    public void Importance_is_the_deviation_that_a_covariate_gives_the_prediction()
    {
        var cohort = Trials.Simulated(2000, seed: 4, noise: 1).Cohort(3, "Z1", "Z2", "Z3");

        var importance = new RuleProbe(cohort, new LinearFunction(1, [0.6, 0, -0.3])).CovariateImportance();

        // The covariates are uniform on (−1, 1), with the deviation 1/√3.
        Assert.Equal([0.6 / Math.Sqrt(3), 0, 0.3 / Math.Sqrt(3)], importance, (a, b) => Math.Abs(a - b) < 0.015);
    }

    [Fact]
    public void The_gains_of_groups_and_along_the_curve_are_the_true_ones()
    {
        var design = new PaperDesign(1);
        var cohort = design.Draw(6000, new(6)).Cohort(3, "Z1", "Z2");
        var censoring = CensoringFit.Estimate(cohort, CensoringModel.Auto);
        var preference = cohort.Trial.Weights(1, 1, 0);
        var everyone = cohort.PatientsIn(arm: null);
        double Value(int i, int arm) =>
            design.MeanTimes(cohort.Design[i], arm) is var (first, second) ? first + second : 0;
        var truths = Array.ConvertAll(everyone, i => Value(i, 1) - Value(i, -1));
        static void Covers(double truth, ValueEstimate estimate) =>
            Assert.Equal(truth, estimate.Estimate, tolerance: 3 * estimate.StandardError);

        var predictions = new SequentialValidation(cohort)
            .Decide(Learner.For(censoring, preference, Auto), new())
            .Values;
        var scores = new CohortScores(censoring, Method.Auto, [preference], new());
        var ranked = new RankedGains(scores, preference, predictions);
        var subgroups = SubgroupGains.Of(scores.CrossFitted(preference));

        // The learned ranks are all but the true ones.
        double[] ascending = [.. truths.Order()];
        Assert.All(ranked.Quarters().Zip(ascending.Chunk(1500)), each =>
            Covers(each.Second.Average(), each.First.Gain)
        );
        Assert.All(ranked.Curve(), point =>
            Covers(ascending.TakeLast((int)Math.Round(6000 * point.TreatedShare)).Sum() / 6000, point.Gain)
        );
        var thirdsOfZ1 = everyone.OrderBy(i => cohort.Design[i][0]).Chunk(2000);
        Assert.All(subgroups.Zip(thirdsOfZ1), each =>
            Covers(each.Second.Average(i => truths[i]), each.First.Gain!.Value)
        );
        Assert.All(subgroups, subgroup => Assert.Equal(2000, subgroup.Patients));
    }

    [Fact]
    public void It_refuses_the_settings_of_other_methods()
    {
        var trial = Trials.Simulated(60, seed: 1);
        var censoring = CensoringFit.Estimate(trial.Cohort(2, "Z1"));

        var fault = Assert.Throws<InputException>(() =>
            RuleFit.Estimate(censoring, trial.Weights(1, 1, 0), Auto with { Lambda = 1 })
        );

        Assert.Contains("makes its own choices", fault.Message);
    }

    private sealed record Formula(Func<double[], double> Of) : DecisionFunction
    {
        public override double Evaluate(ReadOnlySpan<double> covariates) => Of(covariates.ToArray());
    }
}
