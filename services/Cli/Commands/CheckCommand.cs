using System.CommandLine;
using System.Text;
using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Reports;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class CheckCommand : Command
{
    public CheckCommand()
        : base(
            "check",
            "Show how a file is understood, and list all its faults. It takes the options of analyze, and stores nothing."
        )
    {
        var path = this.Operand("FILE", "The trial's data, or - for standard input.");
        var (planning, reading) = (new PlanOptions(this), new ReadingOptions(this));
        SetAction(parsed =>
        {
            var (plan, file) = (
                planning.Read(parsed),
                TrialFile.Read(parsed.GetRequiredValue(path), reading.Read(parsed))
            );
            file.RequireBaseline(plan.UsedColumns());
            var output = new StringBuilder();
            foreach (var (label, lines) in TrialSummary.Of(file, plan.Cohort.ToSettings().ArmColumn))
            {
                foreach (var (index, line) in lines.Index())
                    output.Paragraph((index == 0 ? label : "").PadRight(13), line);
            }

            Output.Result(output.ToString());
            Output.Warn(file.Notes);
            if (SettingsFault(file, plan) is var fault && file.Faults.Count > 0)
                throw new InputException(
                    $"{file.Name} has {Names.Count(file.Faults.Count, "fault")}:\n{file.Faults.Describe(FaultLog.MostKept)}{(fault is null ? "" : $"\nAmong the other patients: {fault}")}"
                );
            Output.Result(fault is null ? "\nNo faults found.\n" : throw new InputException(fault));
        });
    }

    /// <summary>Checks as much of a plan as was given.</summary>
    private static string? SettingsFault(TrialFile file, V1.Plan plan)
    {
        try
        {
            if (file.Sound is { } trial)
            {
                file.Checking<object?>(() =>
                    plan.Cohort switch
                    {
                        { Covariates.Count: > 0 } => plan.Preferences.Count > 0
                            ? new CheckedPlan("", trial, plan)
                            : Cohort.Select(trial, plan.Cohort.ToSettings()),
                        { Treated: not "" } or { Control: not "" } => Arms.Select(trial, plan.Cohort.ToSettings()),
                        { ArmColumn: not "" } => trial.Column(plan.Cohort.ArmColumn),
                        _ => null,
                    }
                );
            }

            return null;
        }
        catch (InputException fault)
        {
            return fault.Message;
        }
    }
}
