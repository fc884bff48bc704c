using static Sojourn.Estimation.Tests.SurvivalRows;

namespace Sojourn.Estimation.Tests;

/// <summary>Patients who stand twice in one trial, or in a rule's own trial and in the one that judges it.</summary>
public class RepeatedPatientTests
{
    [Fact]
    public void Copies_fail_a_check_and_are_named_and_both_remedies_work()
    {
        var originals = Patients(150, seed: 1, values: 50)
            .Select((row, i) => row with { Site = $"original {i}" })
            .ToArray();
        var copied = originals.Concat(originals[..60]).ToTrial();

        var result = copied.Analyse(Settings);

        Assert.Equal(Assumption.CopiedPatients, result.Findings[0].FailedCheck!.Kind);
        Expect.Mentions(result.Censoring.Cohort.Copies.Named()!, "p0 = p150");
        Assert.Null(originals.ToTrial().Analyse(Settings).Findings[0].FailedCheck);
        Assert.Null(copied.Analyse(Settings with { Cluster = "site" }).Findings[0].FailedCheck);
    }

    [Fact]
    public void Columns_outside_the_analysis_show_copies_where_it_has_no_covariates()
    {
        var originals = Patients(150, seed: 2, values: 1000);

        var result = originals.Concat(originals).ToTrial().Analyse(Settings with { Covariates = [] });

        Assert.Equal(Assumption.CopiedPatients, result.Findings[0].FailedCheck!.Kind);
    }

    [Theory]
    [InlineData(2, 365)]
    [InlineData(3, 365)]
    [InlineData(4, 1)]
    public void A_file_that_was_appended_to_itself_is_found_with_one_binary_covariate(int times, int timesInAUnit)
    {
        var originals = Patients(400, seed: 7, values: 2)
            .Select(row => row with { Time = Math.Ceiling(row.Time * timesInAUnit) / timesInAUnit });

        var result = Enumerable.Repeat(originals, times).SelectMany(rows => rows).ToTrial().Analyse(Settings);

        Assert.Equal(Assumption.CopiedPatients, result.Findings[0].FailedCheck!.Kind);
    }

    [Fact]
    public void A_few_copies_are_named_and_fail_nothing()
    {
        var originals = Patients(400, seed: 3, values: 100_000);

        var result = originals.Concat(originals.Where(row => row.Died).Take(3)).ToTrial().Analyse(Settings);

        Assert.Null(result.Findings[0].FailedCheck);
        Expect.Mentions(result.Warning("COPIED_PATIENTS")!, "6 patients seem to be copies of 3");
    }

    [Theory]
    [InlineData(2, 1)]
    [InlineData(5, 12)]
    [InlineData(40, 365)]
    public void Patients_who_are_alike_by_chance_raise_no_alarm(int values, int timesInAUnit)
    {
        foreach (var seed in Enumerable.Range(1, 20))
        {
            var rows = Many(3000, seed, (random, i) =>
            {
                var x = random.NextIndex(values);
                var row = Draw(random, i % 2, 0.05 * Math.Exp(4.0 * x / values), x);
                return row with { Time = Math.Ceiling(row.Time * timesInAUnit) / timesInAUnit };
            });

            Assert.Empty(Cohort.Select(rows.ToTrial(), Settings).Copies.Groups);
        }
    }

    [Theory]
    [InlineData(20)]
    [InlineData(100_000)]
    public void A_rules_own_patients_are_found_under_new_ids_and_labels(int values)
    {
        var own = Patients(300, seed: 4, values);
        var learned = Cohort.Select(own.ToTrial(), Settings);
        var relabelled = Settings with { Treated = "new", Control = "old" };
        int Unseen(IEnumerable<SurvivalRow> rows) =>
            UnseenPatients.In(rows.ToTrial("other", ["old", "new"]), relabelled, learned, isSameTrial: false).Length;
        var others = Patients(200, seed: 5, values);

        Assert.Equal(0, Unseen(own));
        Assert.Equal(200, Unseen([.. others, .. own]));
        Assert.Equal(200, Unseen(others));
    }

    [Fact]
    public void They_are_found_after_further_follow_up_in_another_unit_of_time_and_with_a_recoded_covariate()
    {
        var own = Patients(300, seed: 6, values: 100_000);
        var earlier = own.Select(row => row.Time > 6 ? row with { Time = 6, Died = false } : row);
        var learned = Cohort.Select(earlier.ToTrial(), Settings);
        int Unseen(IEnumerable<SurvivalRow> rows) =>
            UnseenPatients.In(rows.ToTrial("other"), Settings, learned, isSameTrial: false).Length;

        Assert.Equal(0, Unseen(own));
        Assert.Equal(0, Unseen(own.Select(row => row with { Time = 12 * row.Time })));
        Assert.Equal(0, Unseen(earlier.Select(row => row with { X = row.X + 0.5 })));
    }

    /// <param name="values">The number of values that x can have.</param>
    private static SurvivalRow[] Patients(int count, int seed, int values) =>
        Many(count, seed, (random, i) => Draw(random, i % 2, hazard: 0.25, random.NextIndex(values)));
}
