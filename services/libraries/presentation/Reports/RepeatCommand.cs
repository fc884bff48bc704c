using Sojourn.Plans;
using Sojourn.Text;

namespace Sojourn.Reports;

/// <summary>The command that repeats an analysis on its stored snapshot.</summary>
public static class RepeatCommand
{
    /// <summary>The arguments after `sojourn`, with every choice spelled out that is not the default.</summary>
    public static string[] Arguments(V1.Analysis analysis)
    {
        var plan = PlanThatRepeats(analysis);
        List<string> arguments = ["analyze", "--snapshot", analysis.SnapshotId];
        foreach (var option in PlanOptions.All)
        {
            foreach (var text in option.Texts(plan))
                arguments.AddRange(option.Flag, text);

            // The unit is an option of reading a file. It stands beside the horizon that is measured in it.
            if (option.Field.Name == "tau" && plan.TimeUnit is not "")
                arguments.AddRange("--time-unit", plan.TimeUnit);
        }

        return [.. arguments];
    }

    /// <summary>Quoted for a POSIX shell on every system, since a report's bytes must not depend on it.</summary>
    public static string Line(V1.Analysis analysis) => OptionSyntax.PosixLine(["sojourn", .. Arguments(analysis)]);

    /// <summary>The plan as understood, with what only the analysis itself records.</summary>
    private static V1.Plan PlanThatRepeats(V1.Analysis analysis)
    {
        var plan = analysis.Plan.Clone();
        plan.AlgorithmVersion = analysis.AlgorithmVersion;
        plan.CensoringWeights = Wording.CensoringWeightsOf(analysis);
        if (analysis.TauWasChosen)
            plan.Cohort.ClearTau();
        return plan;
    }
}
