using CsCheck;
using Sojourn.TrialFiles;

namespace Sojourn.Estimation.Tests;

public class OccupationTests
{
    [Fact]
    public void The_treated_arm_of_five_patients_on_paper()
    {
        var curves = ArmCurves.Estimate(Trials.Five.Cohort(10, "z"), treated: true);

        Assert.Equal([0, 1, 2.5, 3, 4, 5, 7.5, 10], curves.Times);
        Assert.Equal([3, 3, 2, 2, 2, 1, 1, 1], curves.AtRisk);
        Expect.Close([0, 1 / 3.0, 1 / 3.0, 1, 0.5, 0.5, 0.5, 0.5], curves.Occupation[1].Probabilities, 1e-15);
        Assert.Equal(
            [("1", "2", 2), ("2", "3", 1)],
            curves.Intensities.Select(curve => (curve.From, curve.To, curve.Count))
        );
        Expect.Close([0, 1 / 3.0, 1 / 3.0, .. Enumerable.Repeat(4 / 3.0, 5)], curves.Intensities[0].Cumulative, 1e-15);
    }

    [Fact]
    public void Myeloid_agrees_with_the_survival_package()
    {
        var trial = TrialFile.Read(Repository.Shared("trials/myeloid.csv"), new()).Trial;
        var cohort = Cohort.Select(
            trial,
            new()
            {
                ArmColumn = "trt",
                Treated = "B",
                Control = "A",
                Covariates = ["sex"],
                Tau = 1460,
            }
        );
        var rows = File.ReadLines(Repository.Shared("reference/myeloid-occupation.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .ToArray();

        Assert.Equal(12, rows.Length);
        foreach (var row in rows)
        {
            var curves = ArmCurves.Estimate(cohort, treated: row[0] == "B");
            var at = curves.Times.Count(time => time <= double.Parse(row[1])) - 1;
            Expect.Close(
                row[2..].Select(double.Parse),
                [
                    .. curves.Occupation.Select(curve => curve.Probabilities[at]),
                    .. curves.Occupation.Select(curve => curve.StandardErrors[at]),
                ],
                1e-12
            );
        }
    }

    [Fact]
    public void Standard_errors_are_the_infinitesimal_jackknifes_in_awkward_trials() =>
        Property.Holds(Gen.Select(Gen.Int[0, 9999], Gen.Int[0, 4], Gen.Int[0, 12]), 15, sample =>
        {
            var (seed, state, time) = sample;
            var cohort = Trials.Awkward(30, seed).Cohort(12, "x");
            var curves = ArmCurves.Estimate(cohort, treated: true);
            var at = curves.Times.Count(known => known <= time) - 1;

            var variance = Enumerable
                .Range(0, cohort.Count)
                .Sum(i =>
                    Math.Pow(
                        CaseWeighted.Influence(cohort, i, weighted => weighted.Occupation(true, state, time))
                            / cohort.Count,
                        2
                    )
                );

            Assert.Equal(
                new CaseWeighted(cohort, [.. Enumerable.Repeat(1.0, cohort.Count)]).Occupation(true, state, time),
                curves.Occupation[state].Probabilities[at],
                1e-13
            );
            Assert.Equal(Math.Sqrt(variance), curves.Occupation[state].StandardErrors[at], 1e-8);
        });

    [Fact]
    public void Curves_at_evenly_spaced_times_are_the_same_step_functions()
    {
        var trial = Trials.Simulated(2400, seed: 3);
        var coarse = ArmCurves.Estimate(trial.Cohort(3, "Z1"), treated: true);
        var exact = ArmCurves.Estimate(trial.Cohort(0.75, "Z1"), treated: true);

        Assert.Equal((201, 0.75), (coarse.Times.Count, coarse.Times[50]));
        Assert.InRange(exact.Times.Count, 202, 1000);
        Expect.Close(
            exact.Occupation.SelectMany(curve => new[] { curve.Probabilities[^1], curve.StandardErrors[^1] }),
            coarse.Occupation.SelectMany(curve => new[] { curve.Probabilities[50], curve.StandardErrors[50] }),
            1e-12
        );
    }
}
