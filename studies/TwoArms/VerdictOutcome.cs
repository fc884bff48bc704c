using MathNet.Numerics.Statistics;
using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>The verdict on one trial in which treatment does nothing, and the single arms' true value.</summary>
internal sealed record VerdictOutcome(Assessment Assessment, double Truth)
{
    private bool Failed => Assessment.Verdict == VerdictKind.Unreliable;

    /// <summary>
    /// Bias and coverage are over the trials that pass the checks, as the others tell the reader not to rely on them.
    /// </summary>
    public static IEnumerable<(string Name, double Value)> Summarise(VerdictOutcome[] outcomes)
    {
        double Share(VerdictKind verdict) =>
            outcomes.Average(outcome => outcome.Assessment.Verdict == verdict ? 1.0 : 0);
        yield return ("failed_check", Share(VerdictKind.Unreliable));
        yield return ("false_tailor", Share(VerdictKind.Tailor));
        yield return ("false_one_arm", Share(VerdictKind.OneArm));
        yield return ("false_benefit", Share(VerdictKind.Tailor) + Share(VerdictKind.OneArm));

        var passed = Array.FindAll(outcomes, outcome => !outcome.Failed);
        if (passed.Length < 2)
            yield break;
        string[] armNames = ["treated", "control"];
        foreach (var (arm, name) in armNames.Index())
        {
            var errors = Array.ConvertAll(passed, outcome => 100 * (outcome.ValueOf(arm).Estimate / outcome.Truth - 1));
            yield return ($"{name}_error_percent", errors.Mean());
            yield return ($"{name}_error_percent_se", errors.StandardDeviation() / Math.Sqrt(errors.Length));
            yield return ($"{name}_coverage", passed.Average(outcome => Covers(outcome.ValueOf(arm), outcome.Truth)));
        }

        yield return ("difference_coverage", passed.Average(outcome => Covers(outcome.Assessment.Difference, 0)));
    }

    private static double Covers(ValueEstimate estimate, double truth) =>
        estimate.Lower <= truth && truth <= estimate.Upper ? 1 : 0;

    private ValueEstimate ValueOf(int arm) => Assessment.ByArm[arm];
}
