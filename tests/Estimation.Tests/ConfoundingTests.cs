using MathNet.Numerics;
using MathNet.Numerics.Statistics;
using Sojourn.Studies;
using static Sojourn.Estimation.Tests.SurvivalRows;

namespace Sojourn.Estimation.Tests;

public class ConfoundingTests
{
    private static readonly TrapDesign[] Cohorts = [TrapDesign.UShaped, TrapDesign.Hospital, TrapDesign.Product];

    [Theory]
    [InlineData(0, Propensity.Logistic, "bmi")]
    [InlineData(1, Propensity.Logistic, "combined with")]
    [InlineData(2, Propensity.Logistic, "combined with")]
    [InlineData(2, Propensity.Observed, "diabetes")]
    public void A_wrong_model_of_the_arms_fails_a_check_whose_remedy_works(int cohort, Propensity wrong, string term)
    {
        var design = Cohorts[cohort];
        var trial = design.Draw(1500, seed: 1);

        var failure = trial.Analyse(design.Settings with { Propensity = wrong }).Findings[0].FailedCheck!;
        var mended = trial.Analyse(design.Settings with { Propensity = failure.SuggestedPropensity!.Value });

        Assert.Equal(Assumption.Imbalance, failure.Kind);
        Expect.Mentions(failure.Group!.Replace("renal", "diabetes", StringComparison.Ordinal), term);
        Assert.Equal(VerdictKind.Undecided, mended.Findings[0].Verdict);
    }

    [Fact]
    public void The_flexible_model_finds_a_threshold_that_turns_with_another_covariate()
    {
        var design = TrapDesign.Hospital;
        var cohort = Cohort.Select(design.Draw(4000, seed: 2), design.Settings with { Propensity = Propensity.Auto });
        double Truth(int i) => cohort.Design[i][0] > 10 == (cohort.Design[i][1] == 1) ? 0.75 : 0.25;

        var error = cohort
            .PatientsIn(arm: null)
            .Average(i => Math.Abs(cohort.PropensityModel.Probability(i, 0) - Truth(i)));

        Assert.InRange(error, 0, 0.03);
    }

    [Theory]
    [InlineData("site", null)]
    [InlineData("site", "site")]
    [InlineData("x", null)]
    [InlineData("x", "x")]
    public void Sites_that_confound_are_adjusted_for_as_text_as_numbers_and_as_clusters(string column, string? cluster)
    {
        var habits = Array.ConvertAll(new SeededRandom(1).Permutation(40), rank => (rank - 19.5) / 12);
        var trial = Many(2000, seed: 9, (random, i) =>
            {
                var arm = random.NextUniform() < SpecialFunctions.Logistic(0.9 * habits[i % 40]) ? 1 : 0;
                return Draw(random, arm, 0.2 * Math.Exp(-0.5 * habits[i % 40]), x: 101 + i % 40, site: $"s{i % 40}");
            })
            .ToTrial();
        var settings = Settings with { Covariates = [], Confounders = [column], Cluster = cluster };

        var adjusted = trial.Analyse(settings with { Propensity = Propensity.Auto });

        // The sites alone make a difference of about 0.7, and its standard error is 0.085.
        Assert.Equal(Assumption.Imbalance, trial.Analyse(settings).Findings[0].FailedCheck!.Kind);
        Assert.Null(adjusted.Findings[0].FailedCheck);
        Assert.Equal(0, adjusted.Difference(Estimator.Adjusted).Estimate, 3 * 0.085);
    }

    [Fact]
    public void A_product_of_three_conditions_is_found()
    {
        var random = new SeededRandom(10);
        var builder = new TrialBuilder([new("alive", false), new("dead", true)], ["A", "a", "b", "c"]);
        for (var i = 0; i < 2000; i++)
        {
            int[] conditions = [random.NextIndex(2), random.NextIndex(2), random.NextIndex(2)];
            var isOdd = conditions.Sum() % 2 == 1;
            var life = random.NextExponential(isOdd ? 0.33 : 0.14);
            var arm = random.NextUniform() < (isOdd ? 0.3 : 0.7) ? "1" : "0";
            builder.Add($"{i}", [new(0, 0), new(life, 1)], life, [arm, .. conditions.Select(has => $"{has}")]);
        }

        PreferenceFinding Under(Propensity model) =>
            builder.Build().Analyse(Settings with { Covariates = ["a", "b", "c"], Propensity = model }).Findings[0];

        Assert.Equal("the combinations of a, b, c", Under(Propensity.Logistic).FailedCheck!.Group);
        Assert.Equal(VerdictKind.Undecided, Under(Propensity.Auto).Verdict);
    }

    [Fact]
    public void A_patient_outside_the_target_is_advised_no_arm()
    {
        // Treatment helps, and nobody with x = 1 ever gets it.
        var rows = Many(1500, seed: 11, (random, i) =>
            i % 5 == 0 ? Draw(random, 0, hazard: 0.3, x: 1) : Draw(random, i % 2, i % 2 == 1 ? 0.1 : 0.3)
        );

        var result = rows.ToTrial()
            .Analyse(Settings with { Propensity = Propensity.Auto, Target = TargetPopulation.Overlap });

        Assert.Equal("1", result.Recommend(new() { Values = { ["x"] = "0" } })[0].AdvisedArm);
        var outside = result.Recommend(new() { Values = { ["x"] = "1" } })[0];
        Assert.Null(outside.AdvisedArm);
        Expect.Mentions(outside.Fitted.Warnings[0], "like this patient in x");
    }

    [Fact]
    public void A_rare_level_in_one_arm_is_refused_by_the_linear_model_only()
    {
        var trial = Many(300, seed: 3, (random, i) => Draw(random, i % 2, hazard: 0.2, x: i is 1 or 3 or 5 ? 1 : 0))
            .ToTrial();

        Expect.Refusal(() => trial.Analyse(Settings with { Propensity = Propensity.Logistic }), "`propensity: Auto`");
        Assert.Null(trial.Analyse(Settings with { Propensity = Propensity.Auto }).Findings[0].FailedCheck);
    }

    [Fact]
    public void Patients_who_could_have_had_only_one_arm_fail_a_check_that_the_overlap_mends()
    {
        var trial = Many(2000, seed: 4, (random, _) =>
            {
                var x = random.NextNormal();
                return Draw(
                    random,
                    random.NextUniform() < SpecialFunctions.Logistic(4 * x - 2) ? 1 : 0,
                    0.2 * Math.Exp(x / 2),
                    x
                );
            })
            .ToTrial();
        var settings = Settings with { Propensity = Propensity.Auto };

        var failure = trial.Analyse(settings).Findings[0].FailedCheck!;
        var mended = trial.Analyse(settings with { Target = failure.SuggestedTarget!.Value });

        Assert.Equal((Assumption.PoorOverlap, "1"), (failure.Kind, failure.Arm));
        Assert.Equal(VerdictKind.Undecided, mended.Findings[0].Verdict);
        Expect.Mentions(mended.Warning("TARGET_PATIENTS")!, "could have had either arm", "x 0.");
        Expect.Mentions(
            mended.Recommend(new() { Values = { ["x"] = "0" } })[0].Fitted.Warnings[0],
            "only for patients who"
        );
    }

    /// <summary>
    /// Half of the patients have x = 1. They are treated with the chance 0.8 and gain; the others 0.5, and do not.
    /// </summary>
    [LongTheory]
    [InlineData(TargetPopulation.All, 0.5)]
    [InlineData(TargetPopulation.Treated, 0.8 / (0.8 + 0.5))]
    [InlineData(TargetPopulation.Overlap, 0.16 / (0.16 + 0.25))]
    public void Each_target_has_its_own_true_value_and_errors_that_match_the_spread(
        TargetPopulation target,
        double shareWhoGain
    )
    {
        static double MeanLife(double hazard) => (1 - Math.Exp(-Tau * hazard)) / hazard;
        var truth = shareWhoGain * (MeanLife(0.05) - MeanLife(1));
        (ValueEstimate Plain, ValueEstimate Adjusted) Estimate(int seed)
        {
            var rows = Many(1200, seed, (random, _) =>
            {
                var x = random.NextIndex(2);
                var arm = random.NextUniform() < 0.5 + 0.3 * x ? 1 : 0;
                return Draw(random, arm, x * arm == 1 ? 0.05 : 1, x);
            });
            var cohort = Cohort.Select(rows.ToTrial(), Settings with { Propensity = Propensity.Auto, Target = target });
            var censoring = CensoringFit.Estimate(cohort);
            var preference = cohort.Trial.Weights(1, 0);
            var scores = new CohortScores(censoring, Method.Augmented, [preference], new() { Threads = 1 });
            return (
                new ArmEstimates(censoring).RestrictedMeans(preference).Difference.Pointwise,
                scores.CrossFitted(preference).EachArm().Difference.Pointwise
            );
        }

        const int trials = 300;
        var found = Enumerable.Range(1, trials).AsParallel().Select(Estimate).ToArray();

        foreach (var estimates in new[] { found.Select(each => each.Plain), found.Select(each => each.Adjusted) })
        {
            var (mean, spread) = estimates.Select(each => each.Estimate).MeanStandardDeviation();
            Assert.Equal(truth, mean, 4 * spread / Math.Sqrt(trials));
            Assert.Equal(spread, estimates.Average(each => each.StandardError), 0.12 * spread);
        }
    }

    [Fact]
    public void The_area_under_the_weighted_curves_is_the_value()
    {
        var design = TrapDesign.Cui[0];
        var settings = design.Settings with
        {
            Propensity = Propensity.Auto,
            Target = TargetPopulation.Overlap,
            Tau = 0.5,
        };

        var result = design.Draw(800, seed: 5).Analyse(settings);

        foreach (var arm in result.Curves)
        {
            var area = arm
                .Times.Zip(arm.Times.Skip(1), arm.Occupation[0].Probabilities)
                .Sum(step => (step.Second - step.First) * step.Third);
            var value = result.Estimates.First(row => row.Estimator == Estimator.Arms && row.Arm == arm.Arm).Value;
            Assert.Equal(value.Estimate, area, 1e-9);
        }

        Assert.Null(result.Warning("UNWEIGHTED_CURVES"));
    }

    [Fact]
    public void Known_chances_that_are_wrong_fail_the_check_of_the_total_weights()
    {
        var trial = Many(600, seed: 6, (random, i) => Draw(random, i % 3 == 0 ? 0 : 1, hazard: 0.2, x: 0.5)).ToTrial();
        var settings = Settings with { Covariates = [], Propensity = Propensity.Known, PropensityColumn = "x" };

        var failure = trial.Analyse(settings).Findings[0].FailedCheck!;

        Assert.Equal((Assumption.Imbalance, null, null), (failure.Kind, failure.Group, failure.SuggestedPropensity));
    }

    [Fact]
    public void A_claim_from_a_cohort_says_what_would_undo_it()
    {
        var trial = Many(1000, seed: 7, (random, i) =>
                Draw(random, i % 2, i % 2 == 1 ? 0.05 : 0.1, random.NextUniform())
            )
            .ToTrial();

        var result = trial.Analyse(Settings with { Propensity = Propensity.Auto });

        double Lost(string arm) =>
            Tau - result.Estimates.First(row => row.Estimator == Estimator.Adjusted && row.Arm == arm).Value.Estimate;
        var ratio = Lost("0") / Lost("1");
        var strength = result.Findings[0].Confounding!;
        Assert.True(strength.OfTimeLost);
        Assert.Equal(ratio + Math.Sqrt(ratio * (ratio - 1)), strength.EValue, 1e-9);
        Assert.InRange(strength.EValueOfLimit, 1.01, strength.EValue - 0.01);
        Assert.Null(trial.Analyse(Settings).Findings[0].Confounding);
    }

    [Fact]
    public void A_target_that_means_nothing_is_refused()
    {
        var trial = Many(90, seed: 8, (random, i) => Draw(random, i % 3, hazard: 0.2)).ToTrial();

        Expect.Refusal(() => trial.Analyse(Settings with { Target = TargetPopulation.Overlap }), "`propensity: Auto`");
        Expect.Refusal(
            () =>
                trial.Analyse(
                    Settings with
                    {
                        Target = TargetPopulation.Treated,
                        Propensity = Propensity.Auto,
                        Arms = ["all"],
                    }
                ),
            "`target: Overlap`"
        );
    }
}
