using MathNet.Numerics.Statistics;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Studies;

/// <summary>
/// The bias, coverage, claims and failed checks of the method auto, in designs that tempt it into a false claim.
/// </summary>
internal static class TrapStudy
{
    private const int UsualTrials = 200;

    private static readonly Computation Serial = new() { Threads = 1 };

    public static StudyTable Run(StudyOptions options)
    {
        TrapDesign[] cohorts = [TrapDesign.UShaped, TrapDesign.Hospital, TrapDesign.Product];
        Cell[] cells =
        [
            new(TrapDesign.Rare, Patients: 400, Propensity.Observed),
            new(TrapDesign.Cluster, Patients: 1000, Propensity.Observed),
            new(TrapDesign.Prognostic, Patients: 500, Propensity.Observed),
            .. cohorts.Select(design => new Cell(design, Patients: 5000, Propensity.Auto)),
            .. cohorts.Select(design => new Cell(design, Patients: 5000, Propensity.Logistic)),
            .. cohorts.Select(design => new Cell(design, Patients: 300, Propensity.Logistic)),
            .. TrapDesign.Cui.Select(design => new Cell(design, Patients: 5000, Propensity.Auto)),
        ];
        StudyRow RowOf(Cell cell, int index)
        {
            var truth = cell.Design.TrueDifference();
            var assessments = options.RunCell(index, cells.Length, UsualTrials, seed =>
                Assess(cell, seed, hasEffect: truth != 0)
            );
            return Summarise(cell, assessments, truth);
        }

        return new(["design", "patients", "propensity"], [.. cells.Select(RowOf)]);
    }

    /// <summary>A rule is learned and validated only where it could give a false verdict.</summary>
    private static Assessment Assess(Cell cell, int seed, bool hasEffect)
    {
        var trial = cell.Design.Draw(cell.Patients, seed);
        var cohort = new Cohort(trial, cell.Design.Settings with { Propensity = cell.Propensity });
        var censoring = CensoringFit.Estimate(cohort, CensoringModel.Auto);
        var preference = new Preference(trial.States, [1, 0]);
        var noRule = new JudgedRule(preference, Tailors: false, Validation: null)
        {
            Scores = new(censoring, Method.Auto, [preference], Serial),
        };
        var ofArms = new Evidence(censoring, Serial, primary: PrimaryComparison.Adjusted).Weigh([noRule])[0];
        if (hasEffect || ofArms.FailedCheck is not null)
            return ofArms;

        var analysis = new SimulatedAnalysis(censoring, [1, 0], new() { Method = Method.Auto });
        analysis.Validate();
        return analysis.Weigh();
    }

    private static StudyRow Summarise(Cell cell, Assessment[] assessments, double truth)
    {
        var differences = Array.ConvertAll(assessments, assessment => assessment.PrimaryDifference);
        var (mean, deviation) = differences.Select(each => each.Estimate).MeanStandardDeviation();
        var error = differences.Average(each => each.StandardError);
        var row = new StudyRow(
            [cell.Design.Name, $"{cell.Patients}", OptionSyntax.Spell(cell.Propensity)],
            new()
            {
                ["trials"] = assessments.Length,
                ["true_difference"] = truth,
                ["standard_error"] = error,
                ["bias_in_errors"] = (mean - truth) / error,
                ["bias_in_errors_se"] = deviation / error / Math.Sqrt(assessments.Length),
            }
        );
        row.AddShare("coverage", differences.Select(each => each.Lower <= truth && truth <= each.Upper));
        row.AddShare("claims", assessments.Select(each => each.Verdict is VerdictKind.Tailor or VerdictKind.OneArm));
        row.AddShare("failed_check", assessments.Select(each => each.FailedCheck is not null));
        return row;
    }

    private sealed record Cell(TrapDesign Design, int Patients, Propensity Propensity);
}
