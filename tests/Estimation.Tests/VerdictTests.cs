using CsCheck;
using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

/// <summary>The checks of assumptions, and the verdicts that rest on them.</summary>
public class VerdictTests
{
    [Theory]
    [InlineData((int)FollowUpPattern.ByArm, (int)Assumption.CensoringByArm, CensoringModel.ByArm)]
    [InlineData((int)FollowUpPattern.ByState, (int)Assumption.CensoringByState, CensoringModel.ByState)]
    [InlineData((int)FollowUpPattern.ByThresholdAndArm, (int)Assumption.CensoringByCovariate, CensoringModel.Auto)]
    public void Dependent_censoring_fails_a_check_whose_remedy_passes(int pattern, int kind, CensoringModel remedy)
    {
        var cohort = new FollowUpDesign((FollowUpPattern)pattern) { LogCensoringRate = -2.3 }
            .Draw(3000, new(1))
            .Cohort(3, "Z1", "Z2");

        var advice = Weigh(cohort, CensoringModel.Pooled, 1, 0.5, 0);

        Assert.Equal(
            (VerdictKind.Unreliable, (Assumption)kind, remedy),
            (advice.Verdict, advice.FailedCheck!.Kind, advice.FailedCheck.SuggestedModel)
        );
        Assert.Null(Weigh(cohort, remedy, 1, 0.5, 0).FailedCheck);
    }

    [Fact]
    public void A_cox_model_is_checked_for_what_it_leaves_out()
    {
        var cohort = new FollowUpDesign(FollowUpPattern.ByState).Draw(3000, new(1)).Cohort(3, "Z1", "Z2");

        var failed = Weigh(cohort, CensoringModel.Cox, 1, 0.5, 0).FailedCheck!;

        Assert.Equal((Assumption.CensoringByState, CensoringModel.Auto), (failed.Kind, failed.SuggestedModel));
    }

    [Theory]
    [InlineData(CensoringModel.Pooled)]
    [InlineData(CensoringModel.Auto)]
    public void A_site_that_never_reaches_tau_fails_under_any_model_and_the_suggested_tau_passes(CensoringModel model)
    {
        var trial = Survival(800, (site, _, random) => site == "east" ? 0.5 + random.NextUniform() : 9);

        var failed = Weigh(trial.Cohort(3, "site", "x"), model, 1, 0).FailedCheck!;

        Assert.Equal(
            (Assumption.ShortFollowUp, "site = east", null, 0),
            (failed.Kind, failed.Group, failed.Arm, failed.StillFollowed)
        );
        Assert.InRange(failed.FollowedUntil!.Value, 1.45, 1.5);
        Assert.InRange(failed.SuggestedTau!.Value, 1.3, 1.45);
        Assert.Null(Weigh(trial.Cohort(failed.SuggestedTau.Value, "site", "x"), CensoringModel.Auto, 1, 0).FailedCheck);
    }

    [Theory]
    [InlineData(CensoringModel.Pooled)]
    [InlineData(CensoringModel.ByState)]
    [InlineData(CensoringModel.Auto)]
    public void An_arm_without_any_follow_up_fails_and_no_tau_is_suggested(CensoringModel model)
    {
        var failed = Weigh(Survival(100, (_, treated, _) => treated ? 0 : 9).Cohort(3, "x"), model, 1, 0).FailedCheck!;

        Assert.Equal(
            (Assumption.ShortFollowUp, "1", 0.0, null),
            (failed.Kind, failed.Arm, failed.FollowedUntil, failed.SuggestedTau)
        );
    }

    [Fact]
    public void Strong_dependence_that_cannot_move_the_answer_fails_nothing()
    {
        // A third of one site leaves in the last hundredth of the period.
        var cohort = Survival(3000, (site, _, random) => site == "east" && random.NextIndex(3) == 0 ? 2.97 : 9)
            .Cohort(3, "site");

        Assert.Contains(CensoringDependence.Test(CensoringFit.Estimate(cohort)), dependence =>
            dependence.Evidence > 50
        );
        Assert.Null(Weigh(cohort, CensoringModel.Pooled, 1, 0).FailedCheck);
    }

    [Fact]
    public void Follow_up_that_ends_at_progression_fails_only_a_preference_that_values_what_comes_after()
    {
        var random = new SeededRandom(1);
        var builder = new TrialBuilder([new("well", false), new("progressed", false), new("dead", true)], ["A", "x"]);
        for (var i = 0; i < 400; i++)
        {
            var time = random.NextExponential(0.5);
            builder.Add(
                $"{i}",
                [new(0, 0), new(time, i % 5 == 0 ? 2 : 1)],
                time,
                [i % 2 == 0 ? "1" : "-1", $"{random.NextUniform()}"]
            );
        }

        var cohort = builder.Build().Cohort(3, "x");

        var failed = Weigh(cohort, CensoringModel.Auto, 1, 1, 0).FailedCheck!;
        Assert.Equal((Assumption.UnfollowedState, "progressed"), (failed.Kind, failed.Group));
        Assert.Null(Weigh(cohort, CensoringModel.Auto, 1, 0, 0).FailedCheck);
    }

    [Theory]
    [InlineData(CensoringModel.Pooled)]
    [InlineData(CensoringModel.Cox)]
    public void Exponential_weights_fail_a_check_only_where_many_are_censored_at_once(CensoringModel model)
    {
        CheckFailure? With(FollowUpPattern pattern)
        {
            var trial = new FollowUpDesign(pattern).Draw(600, new(1));
            var censoring = CensoringFit.Estimate(trial.Cohort(3, "Z1"), model, CensoringWeights.Exponential);
            return Estimates
                .Weigh(censoring, [new(trial.Weights(1, 1, 0), Tailors: false, null)], new())[0]
                .FailedCheck;
        }

        Assert.Equal(CensoringWeights.ProductLimit, With(FollowUpPattern.MassCensoring)!.SuggestedWeights);
        Assert.Null(With(FollowUpPattern.Plain));
    }

    [LongFact]
    public void Sound_trials_without_an_effect_seldom_fail_a_check_or_get_a_verdict()
    {
        var cell = TwoArmStudies.ByName["follow-up"](false).First(each => each.DesignName == "12 visits");

        var figures = StudySummary
            .Of(cell with { Procedures = cell.Procedures[..1] }, 200, seed: 2, new())
            .Single()
            .Figures;

        Assert.InRange(figures["failed_check"], 0, 0.02);
        Assert.InRange(figures["false_benefit"], 0, 0.07);
        Assert.InRange(figures["treated_coverage"], 0.9, 1);
    }

    /// <summary>
    /// Gains of 1.8 standard errors pass the one-sided level of 5%, but not that of 2.5% which each of two preferences
    /// has.
    /// </summary>
    [Theory]
    [InlineData(1, 1.8, 0.5, (int)VerdictKind.Tailor)]
    [InlineData(1, 1.6, 0.5, (int)VerdictKind.Undecided)]
    [InlineData(2, 1.8, 0.5, (int)VerdictKind.Undecided)]
    [InlineData(1, 1.8, 1, (int)VerdictKind.Undecided)]
    public void Tailoring_must_beat_each_arm_at_a_level_adjusted_only_for_the_preferences(
        int preferences,
        double lesserGain,
        double treatedShare,
        int verdict
    )
    {
        var trial = Survival(200, (_, _, _) => 9);
        var values = new PolicyValues(new(1, 1, 2.4), [], [new(lesserGain, 1, 2.4), new(5, 1, 2.4)]);
        JudgedRule[] rules =
        [
            .. Enumerable
                .Range(0, preferences)
                .Select(k => new JudgedRule(
                    trial.Weights(1, 0.1 * k),
                    treatedShare is > 0 and < 1,
                    new(Method.Owl, Decisions: null!, values)
                )),
        ];

        Assert.Equal(
            (VerdictKind)verdict,
            Estimates.Weigh(CensoringFit.Estimate(trial.Cohort(3, "x")), rules, new())[0].Verdict
        );
    }

    [Fact]
    public void An_arm_that_looks_better_only_because_its_patients_are_fitter_is_not_advised()
    {
        var random = new SeededRandom(1);
        var builder = new TrialBuilder([new("1", false), new("2", true)], ["A", "fit"]);
        for (var i = 0; i < 1000; i++)
        {
            var isFit = i % 2 == 0;
            var death = random.NextExponential(isFit ? 0.1 : 1);
            builder.Add(
                $"{i}",
                [new(0, 0), new(death, 1)],
                death,
                [random.NextUniform() < (isFit ? 0.6 : 0.4) ? "1" : "-1", isFit ? "1" : "0"]
            );
        }

        var cohort = builder.Build().Cohort(3, "fit");
        var inVersion2 = Cohort.Select(cohort.Trial, cohort.Settings with { Algorithms = AlgorithmVersion.Of(2) });

        var advice = Weigh(cohort, CensoringModel.Pooled, 1, 0);

        Assert.True(advice.Difference.Lower > 0);
        Assert.Equal((Assumption.Imbalance, "fit"), (advice.FailedCheck!.Kind, advice.FailedCheck.Group));

        // Version 2 has no check of balance, and there the adjusted difference withholds the verdict.
        Assert.Equal(VerdictKind.Undecided, Weigh(inVersion2, CensoringModel.Pooled, 1, 0).Verdict);
    }

    [Fact]
    public void Any_awkward_trial_gets_finite_values_and_a_verdict_under_every_model() =>
        Property.Holds(
            Gen.Select(Gen.Int[0, 9999], Gen.Int[5, 150], Gen.Enum<CensoringModel>(), Gen.Enum<CensoringWeights>()),
            150,
            sample =>
            {
                var (seed, patients, model, weights) = sample;
                var trial = Trials.Awkward(patients, seed, timeUnit: 365.25);
                var cohort = trial.Cohort(12 / 365.25, "x", "site");
                if (
                    model == CensoringModel.Cox
                    && Record.Exception(() => CensoringFit.Estimate(cohort, model, weights)) is InputException
                )
                {
                    return;
                }

                var advice = Estimates.Weigh(
                    CensoringFit.Estimate(cohort, model, weights),
                    [new(trial.Weights(1, 0.5, 0.5, 0.1, 0), Tailors: true, null)],
                    new()
                )[0];

                Assert.All(advice.ByArm, arm => Assert.InRange(arm.Estimate, 0, cohort.Tau));
                Assert.True(double.IsFinite(advice.Difference.StandardError + (advice.FailedCheck?.Shift ?? 0)));
            }
        );

    private static Assessment Weigh(Cohort cohort, CensoringModel model, params double[] weights) =>
        Estimates.Weigh(
            CensoringFit.Estimate(cohort, model),
            [new(cohort.Trial.Weights(weights), Tailors: false, null)],
            new()
        )[0];

    /// <summary>Exponential lifetimes at three sites, with no effect of treatment and the given follow-up.</summary>
    private static Trial Survival(int patients, Func<string, bool, SeededRandom, double> followUp)
    {
        var random = new SeededRandom(3);
        var builder = new TrialBuilder([new("1", false), new("2", true)], ["A", "site", "x"]);
        for (var i = 0; i < patients; i++)
        {
            var site = new[] { "east", "north", "west" }[i % 3];
            var death = random.NextExponential(0.3);
            var until = followUp(site, i % 2 == 0, random);
            builder.Add(
                $"{i}",
                death < until ? [new(0, 0), new(death, 1)] : [new(0, 0)],
                Math.Min(death, until),
                [i % 2 == 0 ? "1" : "-1", site, $"{random.NextUniform()}"]
            );
        }

        return builder.Build();
    }
}
