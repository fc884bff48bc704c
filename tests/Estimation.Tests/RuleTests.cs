using CsCheck;

namespace Sojourn.Estimation.Tests;

public class RuleTests
{
    [Theory]
    [InlineData(Kernel.Linear)]
    [InlineData(Kernel.Gaussian)]
    public void Days_and_years_give_the_same_decisions(Kernel kernel) => Property.Holds(Gen.Int[0, 9999], 6, seed =>
        {
            RuleFit In(double unit)
            {
                var trial = Trials.Awkward(80, seed, unit);
                return RuleFit.Estimate(
                    CensoringFit.Estimate(trial.Cohort(12 / unit, "x", "site")),
                    trial.Weights(1, 0.5, 0.2, 0, 0),
                    new() { Kernel = kernel }
                );
            }

            var days = In(1);
            var years = In(365.25);

            Assert.Equal((days.Lambda, days.Sigma), (years.Lambda, years.Sigma));
            Assert.Equal(days.Arms, years.Arms);
            Assert.Equal(days.Learned.LeftOut!, years.Learned.LeftOut!);
            Expect.Close(
                days.Tuning.Select(point => point.Value),
                years.Tuning.Select(point => point.Value * 365.25),
                1e-10
            );
        });

    [Theory]
    [InlineData(500, Kernel.Linear, null)]
    [InlineData(500, Kernel.Linear, 0.01)]
    [InlineData(200, Kernel.Gaussian, 0.001)]
    [InlineData(70_000, Kernel.Linear, 0.001)]
    public void One_thread_and_two_give_identical_results(int patients, Kernel kernel, double? lambda)
    {
        var trial = Trials.Simulated(patients, seed: 5, noise: 2);
        var censoring = CensoringFit.Estimate(trial.Cohort(3, "Z1", "Z2", "Z3", "Z4"));
        string On(int threads)
        {
            var fit = RuleFit.Estimate(
                censoring,
                trial.Weights(0, 1, 0),
                new() { Kernel = kernel, Lambda = lambda },
                new() { Threads = threads }
            );
            var values = ValueInference.Estimate(censoring, [fit], new Computation { Threads = threads });
            return string.Join(
                ' ',
                [
                    fit.Objective,
                    fit.Rule.Intercept,
                    .. fit.Rule.Coefficients,
                    .. fit.Tuning,
                    values.PlugIn.Rules[0],
                    values.Jackknife.Rules[0],
                ]
            );
        }

        Assert.Equal(On(1), On(2));
    }

    [Fact]
    public void A_large_trial_finds_the_true_rule_on_ten_folds()
    {
        var trial = Trials.Simulated(20_000, seed: 2, noise: 1);

        var fit = RuleFit.Estimate(
            CensoringFit.Estimate(trial.Cohort(3, "Z1", "Z2", "Z3")),
            trial.Weights(0, 1, 0),
            new() { Lambda = 0.01 }
        );

        Assert.Equal(10, fit.Folds);
        var slopes = fit.Rule.Coefficients.Select(term => term.Value / fit.Rule.Coefficients[0].Value);
        Expect.Close([1, 1, 0], slopes, 0.15);
        Assert.InRange(fit.Arms.Zip(fit.Learned.LeftOut!).Count(pair => pair.First != pair.Second), 1, 400);
    }

    [Fact]
    public void Tuning_takes_the_largest_of_the_best_penalties()
    {
        var trial = Trials.Simulated(150, seed: 4, scenario: 0);

        var fit = RuleFit.Estimate(CensoringFit.Estimate(trial.Cohort(2, "Z1", "Z2")), trial.Weights(1, 1, 0));

        Assert.Equal(13, fit.Tuning.Count);
        Assert.Equal(
            fit.Tuning.Where(point => point.Value == fit.Tuning.Max(other => other.Value)).Max(point => point.Lambda),
            fit.Lambda
        );
    }

    [Fact]
    public void The_comparators_outcomes_for_five_patients_on_paper()
    {
        var trial = Trials.Five;
        var censoring = CensoringFit.Estimate(trial.CohortById(10, "z"));
        var middle = Math.Exp(1 / 5.0);
        var late = Math.Exp(8 / 15.0);

        Expect.Close(
            [4 * middle, 0, 10 * late, 0, 8 * late],
            new FailureTime(censoring, trial.Weights(1, 1, 0)).InverseWeighted([0, 1, 2, 3, 4]),
            1e-14
        );
        Expect.Close(
            [1, 0, 3 * middle, 0, 8 * late],
            new FailureTime(censoring, trial.Weights(1, 0, 0)).InverseWeighted([0, 1, 2, 3, 4]),
            1e-14
        );
    }

    [Fact]
    public void The_doubly_robust_outcome_has_the_true_mean_and_less_spread()
    {
        var design = new Studies.PaperDesign(1) { LogCensoringRate = -0.4 };
        var trial = design.Draw(6000, new(9));
        var cohort = trial.Cohort(3, "Z1", "Z2");
        var failure = new FailureTime(CensoringFit.Estimate(cohort), trial.Weights(1, 1, 0));
        var truth = Enumerable
            .Range(0, cohort.Count)
            .Select(i => design.MeanTimes(cohort.Design[i], cohort.IsTreated(i) ? 1 : -1))
            .Select(times => times.First + times.Second)
            .ToArray();
        double[] Errors(double[] outcomes) => [.. outcomes.Zip(truth, (outcome, mean) => outcome - mean)];

        int[] everyone = [.. Enumerable.Range(0, cohort.Count)];
        var robust = Errors(failure.DoublyRobust(everyone));
        var weighted = Errors(failure.InverseWeighted(everyone));

        var spread = Math.Sqrt(robust.Average(error => error * error));
        Assert.Equal(0, robust.Average(), 3 * spread / Math.Sqrt(cohort.Count));
        Assert.InRange(spread, 0, 0.5 * Math.Sqrt(weighted.Average(error => error * error)));
    }

    [Theory]
    [InlineData(0.5, 1.0, "1 before failure and 0 after it")]
    [InlineData(0.0, 1.0, "patient 1 goes from '1', worth 0, to '2', worth 1")]
    public void The_comparators_refuse_weights_that_are_no_failure_time(double first, double second, string cause) =>
        Expect.Refusal(
            () =>
                RuleFit.Estimate(
                    CensoringFit.Estimate(Trials.Five.Cohort(10, "z")),
                    Trials.Five.Weights(first, second, 0),
                    new() { Method = Method.Ico }
                ),
            cause
        );

    [Fact]
    public void A_recommendation_names_the_arm_and_checks_the_patient()
    {
        var trial = Trials.Awkward(60, seed: 1);
        var rule = RuleFit
            .Estimate(
                CensoringFit.Estimate(trial.Cohort(12, "x", "site")),
                trial.Weights(1, 0, 0, 0, 0),
                new() { Lambda = 0.01 }
            )
            .Rule;
        Recommendation For(string? x, string site) =>
            rule.Recommend(new Dictionary<string, string?> { ["x"] = x, ["site"] = site });

        var advice = For("40", "south");

        Assert.Equal(
            rule.Intercept + 40 * rule.Coefficients[0].Value + rule.Coefficients[1].Value,
            advice.DecisionValue!.Value,
            1e-12
        );
        Assert.Equal(advice.DecisionValue > 0 ? "1" : "-1", advice.Arm);
        Expect.Mentions(Assert.Single(advice.Warnings), "x = 40 is outside the trial's range");
        Assert.Empty(For("0", "North").Warnings);
        Expect.Refusal(() => For("0", "east"), "site = 'east'", "'north', 'south'");
        Expect.Refusal(() => For(null, "north"), "'x' is missing");
        Expect.Refusal(() => For("tall", "north"), "'x' must be a number");
    }

    [Fact]
    public void Cancellation_stops_a_fit()
    {
        var trial = Trials.Simulated(300, seed: 1);
        var censoring = CensoringFit.Estimate(trial.Cohort(2, "Z1", "Z2"));
        using var stop = new CancellationTokenSource();

        Assert.ThrowsAny<OperationCanceledException>(() =>
            RuleFit.Estimate(
                censoring,
                trial.Weights(0, 1, 0),
                computation: new() { Cancellation = stop.Token, Progress = _ => stop.Cancel() }
            )
        );
    }
}
