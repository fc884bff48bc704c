using CsCheck;
using Sojourn.Studies;
using Sojourn.TrialFiles;

namespace Sojourn.Estimation.Tests;

/// <summary>
/// Product-limit weights and the arms' values, against Kaplan–Meier, R's survival package and known truth.
/// </summary>
public class ProductLimitTests
{
    /// <summary>
    /// Those who pass the censoring at 2 stand for 5/4, and those who pass that at 6 too for 5/4 · 3/2.
    /// </summary>
    [Fact]
    public void Five_patients_have_the_weighted_times_worked_out_on_paper()
    {
        const double middle = 5 / 4.0,
            late = 15 / 8.0;

        var fit = CensoringFit.Estimate(Trials.Five.Cohort(10, "z"));

        Expect.Close(
            [
                1,
                1 + 2 * middle,
                6 * middle,
                2,
                0,
                0,
                2 + middle,
                3 * middle + 4 * late,
                0,
                2 + 4 * middle,
                0,
                0,
                2 + 4 * middle + 2 * late,
                0,
                2 * late,
            ],
            fit.Cohort.Order.ToIdOrder(fit.WeightedTimes.Values, width: 3),
            1e-14
        );
    }

    [Fact]
    public void On_heavily_tied_data_time_alive_by_arm_is_the_Kaplan_Meier_restricted_mean() =>
        Property.Holds(Gen.Select(Gen.Int[0, 9999], Gen.Int[20, 300]), 40, sample =>
        {
            var trial = Trials.Awkward(sample.Item2, sample.Item1);
            var estimates = new ArmEstimates(CensoringFit.Estimate(trial.Cohort(12, "x"), CensoringModel.ByArm));
            var alive = trial.Weights(1, 1, 1, 0, 0);

            foreach (var treated in new[] { true, false })
            {
                var expected = KaplanMeierMean(trial, treated ? "1" : "-1", tau: 12);
                Assert.Equal(expected, estimates.WeightedMeans(alive).ByArm[Arms.IndexOf(treated)].Estimate, 1e-11);
                Assert.Equal(expected, estimates.RestrictedMeans(alive).ByArm[Arms.IndexOf(treated)].Estimate, 1e-11);
            }
        });

    /// <summary>
    /// The figures are from summary(survfit(…), rmean = 2555), for the time to recurrence or death and for that to
    /// death.
    /// </summary>
    [Theory]
    [InlineData(0, 1714.9149242, 58.286018068, 1368.5505240, 59.001798467)]
    [InlineData(1, 1894.4698890, 50.959322572, 1691.6814957, 51.206855651)]
    public void The_arms_values_and_errors_on_colon_are_Rs(
        double recurrence,
        double treated,
        double treatedError,
        double control,
        double controlError
    )
    {
        var values = RestrictedMeans(
            "colon.csv",
            new()
            {
                ArmColumn = "rx",
                Treated = "Lev+5FU",
                Control = "Obs",
                Covariates = ["age"],
                Tau = 2555,
            },
            1,
            recurrence,
            0
        );

        Expect.Close(
            [treated, treatedError, control, controlError],
            [
                values.ByArm[0].Estimate,
                values.ByArm[0].StandardError,
                values.ByArm[1].Estimate,
                values.ByArm[1].StandardError,
            ],
            1e-6
        );
    }

    /// <summary>The figures are from R's multistate survfit.</summary>
    [Fact]
    public void The_time_in_remission_on_myeloid_is_Rs()
    {
        var values = RestrictedMeans(
            "myeloid.csv",
            new()
            {
                ArmColumn = "trt",
                Treated = "B",
                Control = "A",
                Covariates = ["sex"],
                Tau = 1460,
            },
            0,
            1,
            0
        );

        Expect.Close([645.86741663, 497.15650147], [values.ByArm[0].Estimate, values.ByArm[1].Estimate], 1e-6);
    }

    [Theory]
    [InlineData(CensoringModel.Pooled)]
    [InlineData(CensoringModel.Cox)]
    [InlineData(CensoringModel.ByState)]
    [InlineData(CensoringModel.Auto)]
    public void An_arms_value_is_the_area_under_its_weighted_curves_and_its_influence_the_derivative(
        CensoringModel model
    ) => Property.Holds(Gen.Int[0, 9999], 3, seed =>
        {
            var trial = Trials.Awkward(70, seed);
            var preference = trial.Weights(1, 0.6, 0.3, 0.1, 0);
            var fit = CensoringFit.Estimate(trial.Cohort(12, "x", "site"), model);
            var known = new DayByDayCensoring(fit, [.. Enumerable.Repeat(1.0, 70)]);
            double Area(CaseWeighted weighted) =>
                Enumerable
                    .Range(0, 12)
                    .Sum(day =>
                        Enumerable
                            .Range(0, 4)
                            .Sum(state => preference.Weights[state] * weighted.Occupation(true, state, day, known))
                    );

            var value = new ArmEstimates(fit).RestrictedMeans(preference).ByArm[Arms.TreatedIndex];

            Assert.Equal(Area(CaseWeighted.Plain(fit.Cohort)), value.Estimate, 1e-9);
            int[] some = [0, 9, 23, 38, 51, 69];
            Expect.Close(
                some.Select(i => CaseWeighted.Influence(fit.Cohort, i, Area)),
                some.Select(i => value.Values[i]),
                1e-6
            );
        });

    /// <summary>
    /// With 40,000 patients three standard errors are about 1.3%, and pooled censoring is off by more in each design.
    /// </summary>
    [LongTheory]
    [InlineData((int)FollowUpPattern.ByState, 0, CensoringModel.ByState)]
    [InlineData((int)FollowUpPattern.ByState, 12, CensoringModel.Auto)]
    [InlineData((int)FollowUpPattern.ByCovariateAndArm, 3, CensoringModel.Auto)]
    [InlineData((int)FollowUpPattern.ByThresholdAndArm, 0, CensoringModel.Auto)]
    public void Every_estimator_finds_the_truth_under_a_model_that_allows_for_the_drop_out(
        int pattern,
        int visits,
        CensoringModel model
    )
    {
        var design = new FollowUpDesign((FollowUpPattern)pattern) { Visits = visits };
        var trial = design.Draw(40_000, new(1));
        var preference = trial.Weights(1, 0.2, 0);
        var truth = new Population(design, preference).AllTreated;
        var cohort = trial.Cohort(3, "Z1", "Z2");
        double Error(ArmValues values) => Math.Abs(values.ByArm[0].Estimate - truth) / values.ByArm[0].StandardError;

        var estimates = new ArmEstimates(CensoringFit.Estimate(cohort, model));

        Assert.InRange(Error(estimates.WeightedMeans(preference)), 0, 3);
        Assert.InRange(Error(estimates.RestrictedMeans(preference)), 0, 3);
        Assert.InRange(Error(estimates.AdjustedMeans(preference)), 0, 3);
        Assert.InRange(Error(new ArmEstimates(CensoringFit.Estimate(cohort)).WeightedMeans(preference)), 3, 100);
    }

    /// <summary>With 70% censored on one day, exponential weights give about a tenth less.</summary>
    [Theory]
    [InlineData(CensoringModel.Pooled)]
    [InlineData(CensoringModel.Cox)]
    [InlineData(CensoringModel.ByState)]
    public void The_comparators_outcomes_are_unbiased_under_mass_censoring(CensoringModel model)
    {
        var design = new FollowUpDesign(FollowUpPattern.MassCensoring) { Visits = 12 };
        var trial = design.Draw(20_000, new(2));
        var preference = trial.Weights(1, 0, 0);
        var cohort = trial.Cohort(3, "Z1", "Z2");
        var everyone = cohort.PatientsIn(arm: null);

        var failure = new FailureTime(CensoringFit.Estimate(cohort, model), preference);

        var truth = new Population(design, preference).AllTreated;
        Assert.Equal(1, failure.InverseWeighted(everyone).Average() / truth, 0.025);
        Assert.Equal(1, failure.DoublyRobust(everyone).Average() / truth, 0.025);
    }

    [Fact]
    public void The_automatic_model_fits_where_a_covariate_separates_or_repeats_another()
    {
        var builder = new TrialBuilder([new("1", false), new("2", true)], ["A", "separates", "x", "twice"]);
        for (var i = 0; i < 200; i++)
        {
            var censored = i % 3 == 0 && i < 190;
            var separates = !censored && i % 2 == 0;
            builder.Add(
                $"{i}",
                censored ? [new(0, 0)] : [new(0, 0), new(i + 1, 1)],
                i + 1,
                [i / 2 % 2 == 0 ? "1" : "-1", separates ? "1" : "0", $"{i % 7}", $"{2 * (i % 7)}"]
            );
        }

        var fit = CensoringFit.Estimate(builder.Build().Cohort(150, "separates", "x", "twice"), CensoringModel.Auto);

        Assert.Equal(2, fit.Hazards.CoxModels.Length);
        Assert.InRange(CensoringDiagnostics.Of(fit).LargestWeight, 1, 10);
    }

    [Theory]
    [InlineData(CensoringWeights.ProductLimit)]
    [InlineData(CensoringWeights.Exponential)]
    public void A_miscoded_covariate_that_overflows_the_cox_weights_is_named(CensoringWeights weights) =>
        Expect.Refusal(
            () =>
                CensoringFit.Estimate(WithOutlier(20, followedUntil: 0.05).Cohort(2, "z"), CensoringModel.Cox, weights),
            "patient outlier",
            "z is 20"
        );

    [Theory]
    [InlineData(20)]
    [InlineData(9999)]
    public void A_miscoded_covariate_does_no_harm_to_the_automatic_model(double miscoded)
    {
        var fit = CensoringFit.Estimate(WithOutlier(miscoded, followedUntil: 0.05).Cohort(2, "z"), CensoringModel.Auto);

        Expect.Close([1.5, 1.5], fit.Hazards.CoxModels.Select(cox => cox.LogHazardRatios[0]), 0.25);
    }

    [Fact]
    public void A_patient_with_a_huge_risk_who_is_censored_at_once_leaves_the_others_weights_alone()
    {
        double Value(double z)
        {
            var trial = WithOutlier(z, followedUntil: 0);
            return new ArmEstimates(CensoringFit.Estimate(trial.Cohort(2, "z"), CensoringModel.Cox))
                .WeightedMeans(trial.Weights(1, 0))
                .ByArm[1]
                .Estimate;
        }

        Assert.Equal(Value(0), Value(60), 1e-3);
    }

    /// <summary>
    /// Λ grows by log 2 with each of 1,500 pairs, far past where exp Λ overflows, though no weight is above 2.
    /// </summary>
    [Fact]
    public void Weights_stay_exact_in_a_state_whose_cumulative_hazard_is_huge()
    {
        var builder = new TrialBuilder([new("1", false), new("2", false), new("3", true)], ["A", "z"]);
        for (var pair = 1; pair <= 1500; pair++)
        {
            builder.Add($"lost {pair}", [new(0, 0), new(pair, 1)], pair + 0.25, ["1", "0"]);
            builder.Add($"died {pair}", [new(0, 0), new(pair, 1), new(pair + 0.75, 2)], pair + 0.75, ["1", "1"]);
            builder.Add($"well {pair}", [new(0, 0)], 2000, ["-1", "0"]);
        }

        var trial = builder.Build();
        var values = new ArmEstimates(CensoringFit.Estimate(trial.Cohort(2000, "z"), CensoringModel.ByState));

        Assert.Equal(0.75, values.WeightedMeans(trial.Weights(0, 1, 0)).ByArm[0].Estimate, 1e-9);
        Assert.Equal(0.75, values.RestrictedMeans(trial.Weights(0, 1, 0)).ByArm[0].Estimate, 1e-9);
    }

    /// <summary>Censoring depends strongly on z, which is between −1 and 1 for all but one patient.</summary>
    private static Trial WithOutlier(double miscoded, double followedUntil)
    {
        var random = new SeededRandom(1);
        var builder = new TrialBuilder([new("1", false), new("2", true)], ["A", "z"]);
        builder.Add("outlier", [new(0, 0)], followedUntil, ["1", $"{miscoded}"]);
        for (var i = 0; i < 30_000; i++)
        {
            var z = 2 * random.NextUniform() - 1;
            var death = random.NextExponential(0.3);
            var lost = random.NextExponential(0.4 * Math.Exp(1.5 * z));
            builder.Add(
                $"{i}",
                death < lost ? [new(0, 0), new(death, 1)] : [new(0, 0)],
                Math.Min(death, lost),
                [i % 2 == 0 ? "1" : "-1", $"{z}"]
            );
        }

        return builder.Build();
    }

    private static ArmValues RestrictedMeans(string file, CohortSettings settings, params double[] weights)
    {
        var trial = TrialFile.Read(Repository.Shared($"trials/{file}"), new()).Trial;
        return new ArmEstimates(CensoringFit.Estimate(Cohort.Select(trial, settings))).RestrictedMeans(
            trial.Weights(weights)
        );
    }

    /// <summary>
    /// From the trial itself, day by day: those who are last seen on a day are at risk of dying on it.
    /// </summary>
    private static double KaplanMeierMean(Trial trial, string arm, int tau)
    {
        int[] patients = [.. Enumerable.Range(0, trial.Count).Where(i => trial.Column("A").Text(i) == arm)];
        var surviving = 1.0;
        var area = 0.0;
        for (var day = 0; day < tau; day++)
        {
            var deaths = patients.Count(i => trial.LastContacts[i] == day && trial.IsAbsorbed(i));
            surviving *= 1 - (double)deaths / patients.Count(i => trial.LastContacts[i] >= day);
            area += surviving;
        }

        return area;
    }
}
