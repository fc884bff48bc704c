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
    private const int LabelWidth = 13;

    private readonly Argument<string> path;
    private readonly PlanFlags planning;
    private readonly ReadingOptions reading;

    public CheckCommand()
        : base(
            "check",
            "Show how a file is understood, and list all its faults. "
                + "It takes the options of analyze, and stores nothing."
        )
    {
        path = this.Operand("FILE", "The trial's data, or - for standard input.");
        planning = new(this);
        reading = new(this);
        SetAction(Run);
    }

    private void Run(ParseResult parsed)
    {
        var plan = planning.Read(parsed);
        var file = TrialFile.Read(parsed.GetRequiredValue(path), reading.Read(parsed));
        file.RequireBaseline(plan.UsedColumns());
        Output.Result(Summary(file, plan));
        Output.Warn(file.Notes);

        var planFault = PlanFault(file, plan);
        if (file.Faults.Count > 0)
        {
            var heading = $"{file.Name} has {Names.Count(file.Faults.Count, "fault")}:";
            var others = planFault is null ? "" : $"\nAmong the other patients: {planFault}";
            throw new InputException($"{heading}\n{file.Faults.Describe(FaultLog.MostKept)}{others}");
        }

        if (planFault is not null)
            throw new InputException(planFault);
        Output.Result("\nNo faults found.\n");
    }

    private static string Summary(TrialFile file, V1.Plan plan)
    {
        var output = new StringBuilder();
        foreach (var (label, lines) in TrialSummary.Of(file, plan.Cohort.ToSettings().ArmColumn))
        {
            foreach (var (index, line) in lines.Index())
            {
                var lead = index == 0 ? label : "";
                output.Paragraph(lead.PadRight(LabelWidth), line);
            }
        }

        return output.ToString();
    }

    /// <summary>Why the plan does not suit the patients whose rows are sound; null if it does.</summary>
    private static string? PlanFault(TrialFile file, V1.Plan plan)
    {
        try
        {
            if (file.Sound is { } trial)
                file.Checking(() => ApplyGivenSettings(trial, plan));
            return null;
        }
        catch (InputException fault)
        {
            return fault.Message;
        }
    }

    /// <summary>Applies as much of a plan as was given. Only a refusal matters, and the result is not used.</summary>
    private static object? ApplyGivenSettings(Trial trial, V1.Plan plan)
    {
        var cohort = plan.Cohort;
        if (cohort.Covariates.Count > 0 && plan.Preferences.Count > 0)
            return new CheckedPlan("", trial, plan);
        if (cohort.Covariates.Count > 0)
            return Cohort.Select(trial, cohort.ToSettings());
        if (cohort.Treated is not "" || cohort.Control is not "")
            return Arms.Select(trial, cohort.ToSettings());
        if (cohort.ArmColumn is not "")
            return trial.Column(cohort.ArmColumn);
        return null;
    }
}
