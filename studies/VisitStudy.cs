using MathNet.Numerics.Statistics;
using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>
/// Bias and coverage when states are seen only at scans, against known truth. Every trial is analysed with the scans'
/// days taken as exact, with paths drawn from the panel model, and with the true paths, which shows how much of an
/// apparent bias is the luck of the seeds.
/// </summary>
internal static class VisitStudy
{
    private const int UsualTrials = 500;

    /// <summary>The method was developed on seeds up to this one.</summary>
    private const int SeedOffset = 100_000;

    private static readonly VisitCourse Responding = new() { ToResponse = 150 };

    private static readonly (string Name, double[] Weights)[] Preferences =
    [
        ("progression-free", [1, 1, 0, 0]),
        ("weighted", [0.6, 1, 0.3, 0]),
        ("in-response", [0, 1, 0, 0]),
    ];

    private static readonly (string Name, int Patients, VisitDesign Design)[] Cells =
    [
        ("constant", 400, new()),
        ("weibull-0.7", 400, With(new() { ProgressionShape = 0.7 })),
        ("weibull-2", 400, With(new() { ProgressionShape = 2 })),
        ("log-normal", 400, With(new() { LogNormalDeviation = 0.8 })),
        ("frailty", 400, With(new() { Frailty = 0.7 })),
        ("early-deaths-after-progression", 400, With(new() { DeathShapeAfterProgression = 0.7 })),
        ("late-deaths-after-progression", 400, With(new() { DeathShapeAfterProgression = 1.5 })),
        ("response", 400, With(Responding)),
        ("reversible", 400, With(Responding with { ToRelapse = 300 })),
        (
            "effect",
            400,
            new()
            {
                FirstCourse = new() { ToProgression = 340, CovariateEffect = 0.5 },
            }
        ),
        ("effect-on-shape", 400, new() { FirstCourse = new() { ProgressionShape = 1.5 } }),
        ("jitter-and-scans-stop", 400, new() { Jitter = 14, ScansStopAtProgression = true }),
        ("leaves-at-last-scan", 400, new() { DropOut = DropOut.AtLastScan }),
        ("back-dated-to-last-scan", 400, new() { DropOut = DropOut.BackDatedToLastScan }),
        ("weibull-2-both-168", 400, With(new() { ProgressionShape = 2 }) with { Spacings = [168, 168] }),
        ("constant", 2000, new()),
        ("weibull-2", 2000, With(new() { ProgressionShape = 2 })),
    ];

    public static StudyTable Run(StudyOptions options) =>
        new(
            ["design", "n", "trials", "preference", "quantity"],
            [.. Cells.SelectMany((_, cell) => RowsOf(cell, options))]
        );

    private static IEnumerable<StudyRow> RowsOf(int cell, StudyOptions options)
    {
        var (name, patients, design) = Cells[cell];
        var outcomes = options.RunCell(cell, Cells.Length, UsualTrials, seed =>
            Analyse(design, patients, SeedOffset + seed)
        );
        var firstDays = design.TrueDays(arm: 0);
        var secondDays = design.FirstCourse is null ? firstDays : design.TrueDays(arm: 1);
        foreach (var (p, (preference, weights)) in Preferences.Index())
        {
            var first = weights.Zip(firstDays, (weight, days) => weight * days).Sum();
            var second = weights.Zip(secondDays, (weight, days) => weight * days).Sum();
            if (first == 0)
                continue;

            (string, double)[] quantities =
            [
                ("first-arm", first),
                ("second-arm", second),
                ("difference", first - second),
            ];
            foreach (var (q, (quantity, truth)) in quantities.Index())
            {
                var figures = Figures(
                    truth,
                    asExact: Array.ConvertAll(outcomes, outcome => outcome.AsExact[p][q]),
                    drawn: Array.ConvertAll(outcomes, outcome => outcome.Drawn[p][q]),
                    truePaths: Array.ConvertAll(outcomes, outcome => outcome.TruePaths[p][q])
                );
                figures["spacing_warned"] = outcomes.Average(outcome => outcome.WarnsOfSpacing ? 1.0 : 0);
                figures["last_visit_warned"] = outcomes.Average(outcome => outcome.WarnsOfLastVisits ? 1.0 : 0);
                yield return new([name, $"{patients}", $"{outcomes.Length}", preference, quantity], figures);
            }
        }
    }

    private static VisitDesign With(VisitCourse course) => new() { Course = course };

    private static OrderedDictionary<string, double> Figures(
        double truth,
        ValueEstimate[] asExact,
        ValueEstimate[] drawn,
        ValueEstimate[] truePaths
    )
    {
        double Coverage(ValueEstimate[] all) =>
            all.Average(one => one.Lower <= truth && truth <= one.Upper ? 1.0 : 0.0);

        var asExactBias = asExact.Average(one => one.Estimate) - truth;
        var (mean, deviation) = drawn.Select(one => one.Estimate).MeanStandardDeviation();
        var paired = drawn.Zip(truePaths, (a, b) => a.Estimate - b.Estimate).MeanStandardDeviation();
        var root = Math.Sqrt(drawn.Length);
        return new()
        {
            ["truth"] = truth,
            ["as_exact_bias"] = asExactBias,
            ["as_exact_coverage"] = Coverage(asExact),
            ["bias"] = mean - truth,
            ["bias_se"] = deviation / root,
            ["bias_against_true_paths"] = paired.Mean,
            ["bias_against_true_paths_se"] = paired.StandardDeviation / root,
            ["sd"] = deviation,
            ["mean_se"] = drawn.Average(one => one.StandardError),
            ["coverage"] = Coverage(drawn),
        };
    }

    private static Outcome Analyse(VisitDesign design, int patients, int seed)
    {
        var trial = design.Draw(patients, seed);
        var cohort = new Cohort(trial, design.Settings);
        return new(
            AsExact: Estimate(cohort.WithHistories(trial)),
            Drawn: Estimate(cohort),
            TruePaths: Estimate(cohort.WithHistories(design.DrawExact(patients, seed))),
            WarnsOfSpacing: VisitSpacing.Warning(cohort, trial.Visits!.Times) is not null,
            WarnsOfLastVisits: LastVisits.Warning(cohort) is not null
        );
    }

    /// <summary>For each preference: the first arm, the second, and their difference.</summary>
    private static ValueEstimate[][] Estimate(Cohort cohort)
    {
        var estimates = new ArmEstimates(CensoringFit.Estimate(cohort, CensoringModel.Auto));
        return Array.ConvertAll(Preferences, preference =>
        {
            var arms = estimates.RestrictedMeans(new(VisitCourse.States, preference.Weights)).ByArm;
            InfluenceFunction[] all = [arms[0], arms[1], arms[0].Minus(arms[1])];
            return Array.ConvertAll(all, one => one.Pointwise);
        });
    }

    private sealed record Outcome(
        ValueEstimate[][] AsExact,
        ValueEstimate[][] Drawn,
        ValueEstimate[][] TruePaths,
        bool WarnsOfSpacing,
        bool WarnsOfLastVisits
    );
}
