using CsCheck;
using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

public class PanelImputationTests
{
    private static readonly VisitDesign Reversible = new()
    {
        Course = new() { ToResponse = 150, ToRelapse = 200 },
        Jitter = 7,
    };

    [LongFact]
    public void Completed_paths_agree_with_every_observation()
    {
        int[][] listings =
        [
            [],
            [1],
            [1, 2],
            [0, 1, 2],
            [2, 3],
            [0, 1, 2, 3, 4],
        ];
        var cases = Gen.Select(
            Gen.Int[8, 60],
            Gen.Int[1, 1000],
            Gen.Int[0, listings.Length - 1].Select(k => listings[k])
        );
        Property.Holds(cases, count: 30, drawn =>
        {
            var (patients, seed, listed) = drawn;
            var trial = WithVisits(Trials.Awkward(patients, seed), listed);
            var cohort = new Cohort(trial, new() { Covariates = seed % 2 == 0 ? ["x"] : [], Tau = 10 });

            var imputation = Impute(cohort);

            var observations = new Observations(trial);
            for (var patient = 0; patient < trial.Count; patient++)
                AssertAgrees(imputation.Completed, patient, observations.GapsOf(patient));
            var influence = Array.ConvertAll(cohort.FollowUp.Ends, end => end - cohort.FollowUp.Ends.Average());
            imputation.AddInfluence(influence);
            Assert.Equal(0, influence.Sum(), tolerance: 1e-6);
        });
    }

    [Theory]
    [InlineData(0)]
    [InlineData(7)]
    public void The_unit_of_time_makes_no_difference(int jitter)
    {
        // Scans every 45 days fall on edges of the grid.
        var inDays = Reversible with { Spacings = [180, 45], Jitter = jitter };
        var inYears = inDays with { DaysInUnit = 365.25 };

        var days = Impute(new(inDays.Draw(200, seed: 3), inDays.Settings)).Completed.Paths;
        var years = Impute(new(inYears.Draw(200, seed: 3), inYears.Settings)).Completed.Paths;

        Assert.Equal(days.States, years.States);
        Expect.Close(days.Times, [.. years.Times.Select(time => time * 365.25)], tolerance: 1e-6);
    }

    [Fact]
    public void Which_arm_is_called_treated_makes_no_difference()
    {
        var trial = Reversible.Draw(200, seed: 4);

        var one = Impute(new(trial, Reversible.Settings)).Completed.Paths;
        var other = Impute(new(trial, Reversible.Settings with { Treated = "0", Control = "1" })).Completed.Paths;

        Expect.Close(one.Times, other.Times, tolerance: 1e-6);
    }

    [Fact]
    public void Identical_arms_with_different_schedules_no_longer_differ()
    {
        var design = new VisitDesign { Course = new() { ProgressionShape = 2 } };
        var cohort = new Cohort(design.Draw(4000, seed: 5), design.Settings);
        var progressionFree = new Preference(VisitCourse.States, [1, 1, 0, 0]);
        double Difference(Trial trial)
        {
            var censoring = CensoringFit.Estimate(cohort.WithHistories(trial), CensoringModel.Auto);
            var arms = new ArmEstimates(censoring).RestrictedMeans(progressionFree).ByArm;
            return arms[0].Estimate - arms[1].Estimate;
        }

        var ofTruePaths = Difference(design.DrawExact(4000, seed: 5));
        var errorAsExact = Difference(cohort.Trial) - ofTruePaths;
        var error = Difference(Impute(cohort).Completed) - ofTruePaths;

        Assert.InRange(error / errorAsExact, -0.1, 0.1);
    }

    [Fact]
    public void The_added_influence_is_the_effect_that_patients_have_through_the_coefficients()
    {
        var design = new VisitDesign { Spacings = [168, 168] };
        var cohort = new Cohort(design.Draw(4000, seed: 7), design.Settings with { Covariates = [] });
        var fitted = PanelModel.Fit(cohort, CancellationToken.None);
        double[] FirstStays(double[] coefficients)
        {
            var followUp = cohort.WithHistories(new Imputation(cohort, coefficients).Completed).FollowUp;
            var (starts, times, _) = followUp.Paths;
            return [.. followUp.Ends.Select((end, i) => followUp.Paths.ChangesState(i) ? times[starts[i] + 1] : end)];
        }

        // More weight on those who died with no progression seen moves the coefficients by information⁻¹·their scores.
        var panel = new PanelDesign(cohort);
        var scores = new RowMatrix(cohort.Count, panel.Width);
        var likelihood = PanelLikelihood.At(panel, new(2, panel.Width, fitted), scores, CancellationToken.None);
        var chosen = Array.FindAll(cohort.PatientsIn(arm: null), i =>
            panel.Panel.Gaps[i] is [.., { From: VisitCourse.Stable, To: VisitCourse.Dead }]
        );
        var total = panel.NewCoefficients();
        Array.ForEach(chosen, i => ShortVector.AddScaled(total[cohort.ArmOf[i]], 1, scores[i]));
        var move = new PanelInformation(likelihood.Information, new(panel)).Solve(total).Values;
        const double weight = 0.3;
        double MeanAt(double by) => FirstStays([.. fitted.Zip(move, (theta, delta) => theta + by * delta)]).Average();
        var derivative = (MeanAt(weight) - MeanAt(-weight)) / (2 * weight);

        var stays = FirstStays(fitted);
        var mean = stays.Average();
        var influence = Array.ConvertAll(stays, stay => stay - mean);
        new Imputation(cohort, fitted).AddInfluence(influence);

        // Both sides rest on one set of draws, and so agree only roughly.
        var added = chosen.Sum(i => influence[i] - (stays[i] - mean)) / cohort.Count;
        Assert.InRange(added / derivative, 0.7, 1.3);
    }

    [Fact]
    public void A_trial_in_which_nobody_changes_state_is_left_as_it_is()
    {
        var builder = new TrialBuilder(VisitCourse.States, ["A"]) { SeenAtVisits = [VisitCourse.Progressed] };
        for (var i = 0; i < 4; i++)
            builder.Add($"{i}", [new(0, VisitCourse.Stable)], lastContact: 2 * i, [$"{i % 2}"]);
        var cohort = new Cohort(builder.Build(), new() { Covariates = [], Tau = 5 });
        double[] influence = [1, -1, 2, -2];

        var imputation = Impute(cohort);
        imputation.AddInfluence(influence);

        Assert.Equal(cohort.Trial.Paths.Times, imputation.Completed.Paths.Times);
        Assert.Equal([1, -1, 2, -2], influence);
    }

    [Fact]
    public void A_trial_without_its_unchanged_visits_is_refused()
    {
        var trial = Reversible.Draw(100, seed: 6);
        var cohort = new Cohort(WithVisits(trial, trial.Visits!.States, spacing: 1e6), Reversible.Settings);

        Expect.Refusal(() => Impute(cohort), "a row for every visit");
    }

    private static Imputation Impute(Cohort cohort) => new(cohort, PanelModel.Fit(cohort, CancellationToken.None));

    /// <summary>The same paths, with a visit at every multiple of a spacing.</summary>
    private static Trial WithVisits(Trial trial, int[] listed, double spacing = 3)
    {
        var times = Array.ConvertAll(trial.LastContacts, end =>
            Enumerable.Range(1, (int)(end / spacing)).Select(k => k * spacing).ToArray()
        );
        int[] starts = [.. Enumerable.Range(0, trial.Count + 1).Select(i => times.Take(i).Sum(own => own.Length))];
        var visits = new Visits(listed, new(starts, [.. times.SelectMany(own => own)]));
        return new(trial.States, trial.Ids, trial.Paths, trial.LastContacts, trial.Columns, visits);
    }

    private static void AssertAgrees(Trial completed, int patient, Gap[] gaps)
    {
        var (starts, _, _) = completed.Paths;
        var path = RewrittenPaths.Entries(completed.Paths, starts[patient], starts[patient + 1]).ToArray();
        foreach (var gap in gaps)
        {
            var isLastAtItsTime = !gaps.SkipWhile(other => other != gap).Skip(1).Any(later => later.End == gap.End);
            if (gap.Ending == GapEnd.ExactChange)
                Assert.Contains(new StateEntry(gap.End, gap.To), path);
            if (gap.Ending != GapEnd.LastContact && isLastAtItsTime)
                Assert.Equal(gap.To, path.Last(entry => entry.Time <= gap.End).State);
            if (gap.Ending == GapEnd.LastContact && !completed.IsAbsorbed(patient))
                Assert.Equal(gap.End, completed.LastContacts[patient]);
        }
    }
}
