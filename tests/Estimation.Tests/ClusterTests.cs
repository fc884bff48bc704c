using MathNet.Numerics.Statistics;
using static Sojourn.Estimation.Tests.SurvivalRows;

namespace Sojourn.Estimation.Tests;

public class ClusterTests
{
    /// <summary>Twenty sites of 15, randomised whole. Nobody is censored before τ.</summary>
    private static readonly SurvivalRow[] Sites = Many(300, seed: 4, (random, i) =>
        Draw(random, arm: i % 2, hazard: 0.1 + 0.05 * (i % 20 / 2), random.NextUniform(), site: $"s{i % 20}")
    );

    private static readonly CohortSettings Clustered = Settings with { Cluster = "site" };

    [Fact]
    public void Equal_sites_give_the_t_test_of_their_means()
    {
        double[] Means(int arm) =>
            [
                .. Sites
                    .Where(row => row.Arm == arm)
                    .GroupBy(row => row.Site, (_, rows) => rows.Average(row => Math.Min(Tau, row.Time))),
            ];
        var error = Math.Sqrt(Means(1).Variance() / 10 + Means(0).Variance() / 10);
        const double studentFor18 = 2.100922;

        var difference = Sites.ToTrial().Analyse(Clustered with { Covariates = [] }).Difference(Estimator.Arms);

        Assert.Equal(Means(1).Average() - Means(0).Average(), difference.Estimate, 1e-12);
        Assert.Equal(error, difference.StandardError, 1e-12);
        Assert.Equal(studentFor18 * error, difference.Upper - difference.Estimate, 1e-6);
        Assert.Equal(difference.Upper, difference.SimultaneousUpper, 1e-9);
    }

    [Fact]
    public void The_curves_have_the_error_of_the_sites_shares()
    {
        var shares = Sites
            .Where(row => row.Arm == 1)
            .GroupBy(row => row.Site, (_, rows) => rows.Average(row => row.Time > Tau ? 1.0 : 0));

        var alive = Sites.ToTrial().Analyse(Clustered).Curves[0].Occupation[0];

        Assert.Equal(Math.Sqrt(shares.Variance() / 10), alive.StandardErrors[^1], 1e-12);
    }

    [Fact]
    public void No_fold_or_block_splits_a_site()
    {
        var cohort = Cohort.Select(Sites.ToTrial(), Clustered);
        var folds = cohort.Sampling.Folds(cohort.PatientsIn(arm: null), 5);

        foreach (
            var parts in new[] { Array.ConvertAll(folds, fold => fold.Held), cohort.Sampling.Blocks(order: 0, 10) }
        )
        {
            Assert.Equal(300, parts.Sum(part => part.Length));
            Assert.Equal(20, parts.Sum(part => part.DistinctBy(cohort.Grouping.UnitOf).Count()));
        }

        Assert.All(folds, fold => Assert.Equal(30, fold.Held.Count(patient => cohort.ArmOf[patient] == 0)));
    }

    [Theory]
    [InlineData(Method.Owl)]
    [InlineData(Method.Augmented)]
    [InlineData(Method.Auto)]
    public void Neither_the_ids_nor_the_order_of_the_rows_moves_an_estimate(Method method)
    {
        IEnumerable<ValueEstimate> Estimates(IEnumerable<SurvivalRow> rows) => new TrialAnalysis(
                rows.ToTrial(),
                new()
                {
                    Cohort = Clustered,
                    Rule = new() { Method = method },
                }
            ).Run().Estimates.Select(row => row.Value);

        Assert.Equal(Estimates(Sites), Estimates(Enumerable.Reverse(Sites)));
    }

    [Fact]
    public void Without_the_option_a_warning_names_the_column()
    {
        var mixed = Sites.Select((row, i) => row with { Site = $"s{i / 20}" });
        var doses = Sites.Select((row, i) => row with { Site = row.Arm == 0 ? "none" : $"dose {i % 3}" });

        Expect.Mentions(Sites.ToTrial().Analyse(Settings).Warning("ASSIGNED_IN_GROUPS")!, "'site'", "`cluster`");
        Assert.Null(Sites.ToTrial().Analyse(Clustered).Warning("ASSIGNED_IN_GROUPS"));
        Assert.NotNull(
            Sites
                .Select((row, i) => i == 5 ? row with { Arm = 0 } : row)
                .ToTrial()
                .Analyse(Settings)
                .Warning("ASSIGNED_IN_GROUPS")
        );
        Assert.Null(mixed.ToTrial().Analyse(Settings).Warning("ASSIGNED_IN_GROUPS"));
        Assert.Null(doses.ToTrial().Analyse(Settings).Warning("ASSIGNED_IN_GROUPS"));
    }

    [Fact]
    public void An_imbalance_that_the_sites_explain_is_mended_by_naming_them()
    {
        var trial = Sites.Select((row, i) => row with { X = i % 20 is 1 or 3 or 5 ? 1 : 0 }).ToTrial();

        var failure = trial.Analyse(Settings).Findings[0].FailedCheck!;

        Assert.Equal((Assumption.Imbalance, "site"), (failure.Kind, failure.SuggestedCluster));
        Assert.Null(trial.Analyse(Settings with { Cluster = failure.SuggestedCluster }).Findings[0].FailedCheck);
    }

    [Fact]
    public void Strata_give_the_weighted_mean_of_their_own_differences_and_its_variance()
    {
        // The sicker stratum treats two in three, and the other one in three.
        var rows = Many(360, seed: 5, (random, i) =>
            i < 180
                ? Draw(random, i % 3 == 0 ? 0 : 1, hazard: 1, site: "sick")
                : Draw(random, i % 3 == 0 ? 1 : 0, hazard: 0.1, site: "well")
        );
        var cells = rows.ToLookup(row => (row.Site, row.Arm), row => Math.Min(Tau, row.Time));
        var expected = cells.Sum(cell => (cell.Key.Arm == 1 ? 0.5 : -0.5) * cell.Average());
        var error = Math.Sqrt(cells.Sum(cell => 0.25 * cell.Variance() / cell.Count()));

        var result = rows.ToTrial().Analyse(Settings with { Covariates = [], Strata = ["site"] });

        Assert.Equal(expected, result.Difference(Estimator.Arms).Estimate, 1e-12);
        Assert.Equal(error, result.Difference(Estimator.Arms).StandardError, 0.01 * error);
        Assert.Equal(VerdictKind.Undecided, result.Findings[0].Verdict);
    }

    [Fact]
    public void Matched_pairs_give_the_paired_t_test()
    {
        var rows = Many(60, seed: 6, (random, i) =>
            Draw(random, i % 2, hazard: 0.1 + i / 2 * 0.05, site: $"pair {i / 2}")
        );
        var differences = rows.Chunk(2).Select(pair => Math.Min(Tau, pair[1].Time) - Math.Min(Tau, pair[0].Time));
        const double studentFor29 = 2.045230;

        var difference = rows.ToTrial()
            .Analyse(Settings with { Covariates = [], Strata = ["site"] })
            .Difference(Estimator.Arms);

        Assert.Equal(differences.Average(), difference.Estimate, 1e-12);
        Assert.Equal(Math.Sqrt(differences.Variance() / 30), difference.StandardError, 1e-12);
        Assert.Equal(studentFor29, (difference.Upper - difference.Estimate) / difference.StandardError, 1e-6);
    }

    [Fact]
    public void Small_strata_with_different_ratios_are_kept_apart_or_refused()
    {
        // Half of the sites are sicker, and treat five of their six patients. The others treat one.
        SurvivalRow Patient(SeededRandom random, int i, bool isOdd)
        {
            var isSick = i / 6 % 2 == 0;
            return Draw(random, isOdd == isSick ? 0 : 1, isSick ? 0.5 : 0.1, site: $"s{i / 6}");
        }

        var inBlocks = Many(1200, seed: 7, (random, i) => Patient(random, i, isOdd: i % 6 == 0)).ToTrial();
        var byChance = Many(1200, seed: 7, (random, i) => Patient(random, i, isOdd: random.NextIndex(6) == 0))
            .ToTrial();
        var settings = Settings with { Covariates = [], Strata = ["site"] };

        Assert.Equal(VerdictKind.Undecided, inBlocks.Analyse(settings).Findings[0].Verdict);
        Expect.Refusal(() => byChance.Analyse(settings), "ratio of the arms differs");
    }

    [Fact]
    public void Strata_that_are_too_small_are_pooled_with_a_warning()
    {
        var rows = Sites.Select((row, i) => row with { Site = i < 280 ? $"large {i / 140}" : $"small {i}" });

        var result = rows.ToTrial().Analyse(Settings with { Strata = ["site"] });

        Expect.Mentions(result.Warning("STRATA_POOLED")!, "Of the 22 strata, 20 had");
    }

    [Fact]
    public void A_design_that_cannot_be_analysed_is_refused_with_its_cause()
    {
        var trial = Sites.ToTrial();
        var lacking = Sites.Select((row, i) => i == 7 ? row with { Site = "" } : row).ToTrial();
        var oneArmOnly = Sites
            .Select((row, i) => row with { Site = row.Arm == 1 && i < 100 ? "north" : "south" })
            .ToTrial();

        Expect.Refusal(() => Cohort.Select(trial, Settings with { Cluster = "A" }), "one cluster in an arm");
        Expect.Refusal(() => Cohort.Select(lacking, Clustered), "p7", "'site'");
        Expect.Refusal(() => Cohort.Select(oneArmOnly, Settings with { Strata = ["site"] }), "site = north", "'0'");
        Expect.Refusal(
            () => Cohort.Select(trial, Settings with { Strata = ["site"], Propensity = Propensity.Auto }),
            "`confounders`"
        );
        Expect.Refusal(() => Cohort.Select(trial, Clustered with { Algorithms = AlgorithmVersion.Of(2) }), "Version 2");
    }
}
