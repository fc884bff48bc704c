using System.Text.RegularExpressions;

namespace Sojourn.Reports;

/// <summary>The command that repeats an analysis on its stored snapshot.</summary>
public static partial class RepeatCommand
{
    /// <summary>The arguments after `sojourn`, with every choice spelled out that is not the default.</summary>
    public static string[] Arguments(V1.Analysis analysis)
    {
        var (plan, cohort, rule) = (analysis.Plan, analysis.Plan.Cohort, analysis.Plan.Rule);

        // In every enumeration of the contracts, 1 is the default.
        static string? Choice(Enum choice) => Convert.ToInt32(choice) <= 1 ? null : Spell(choice);
        (string Flag, object? Value)[] options =
        [
            ("--snapshot", analysis.SnapshotId),
            ("--arm", cohort.ArmColumn),
            ("--treated", cohort.Treated),
            ("--control", cohort.Control),
            ("--covariates", string.Join(',', cohort.Covariates)),
            ("--confounders", string.Join(',', cohort.Confounders)),
            ("--tau", analysis.TauWasChosen ? null : cohort.Tau),
            ("--time-unit", plan.TimeUnit),
            .. plan.Preferences.Select(preference => ("--weights", (object?)string.Join(',', preference.Weights))),
            ("--sweep", plan.SweepPoints > 0 ? plan.SweepPoints : null),
            ("--method", Choice(rule.Method)),
            ("--form", Choice(rule.Form)),
            ("--depth", rule.HasDepth ? rule.Depth : null),
            ("--lambda", rule.HasLambda ? rule.Lambda : null),
            ("--scaling", Choice(rule.Scaling)),
            ("--kernel", Choice(rule.Kernel)),
            ("--sigma", rule.HasSigma ? rule.Sigma : null),
            ("--censoring", Choice(plan.Censoring)),
            ("--propensity", Choice(cohort.Propensity)),
            ("--propensity-column", cohort.PropensityColumn),
            ("--missing", Choice(cohort.Missing)),
            ("--validation", Choice(plan.Validation)),
            ("--censoring-weights", Choice(Wording.CensoringWeightsOf(analysis))),
            ("--algorithm-version", analysis.AlgorithmVersion),
        ];
        return
        [
            "analyze",
            .. options
                .Where(option => option.Value is not (null or ""))
                .SelectMany(option => new[] { option.Flag, $"{option.Value}" }),
        ];
    }

    /// <summary>A choice as the command line spells it, such as by-arm.</summary>
    public static string Spell(Enum choice) => WordStart().Replace(choice.ToString(), "-").ToLowerInvariant();

    /// <summary>Quoted for a POSIX shell, so that users' text stays text when it is pasted.</summary>
    public static string Line(V1.Analysis analysis) =>
        string.Join(
            ' ',
            Arguments(analysis)
                .Select(argument => Plain().IsMatch(argument) ? argument : $"'{argument.Replace("'", "'\\''")}'")
                .Prepend("sojourn")
        );

    [GeneratedRegex("(?<=.)(?=[A-Z])")]
    private static partial Regex WordStart();

    [GeneratedRegex(@"\A[A-Za-z0-9_.,:+-]+\z")]
    private static partial Regex Plain();
}
