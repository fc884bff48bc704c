using System.CommandLine;
using System.Text;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Plans;
using Sojourn.Reports;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class CheckCommand : Command
{
    private const int LabelWidth = 13;

    private readonly Argument<string> path;
    private readonly PlanFlags planning;
    private readonly ReadingFlags reading;

    public CheckCommand()
        : base(
            "check",
            "Show how a file is understood, list all its faults, and suggest an analysis. "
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
        var first = FirstReading.Of(TrialSource.At(parsed.GetRequiredValue(path)), reading.Typed(parsed));
        var file = first.File;
        file.RequireBaseline(plan.UsedColumns());
        var guess = file.Faults.Count == 0 ? PlanGuess.For(file.Trial, plan) : null;
        Output.Result(Summary(file, guess?.Plan ?? plan));
        Output.Warn(guess is null ? file.Notes : file.Warnings(guess.Cohort));

        var planFault = guess is null ? PlanFault(file, plan) : null;
        if (file.Faults.Count > 0)
        {
            var heading = $"{file.Name} has {Names.Count(file.Faults.Count, "fault")}:";
            var others = planFault is null ? "" : $"\nAmong the other patients: {planFault}";
            throw new InputException($"{heading}\n{file.Faults.Describe(FaultLog.MostKept)}{others}");
        }

        if (planFault is not null)
            throw new InputException(planFault);
        Output.Result("\nNo faults found.\n");
        Output.Result(Suggestion(parsed.GetRequiredValue(path), first, guess));
    }

    /// <summary>The guesses, and then the command on one line, so that it can be pasted as it stands.</summary>
    private static string Suggestion(string path, FirstReading first, PlanGuess? guess)
    {
        var output = new StringBuilder();
        Guess[] guesses = [.. first.Guesses, .. guess?.Guesses ?? []];
        if (guesses.Length > 0)
            output.Append("\nThese options are guesses. Check each before you rely on a result:\n");
        foreach (var each in guesses)
            output.Paragraph("  ? ", $"{OptionSyntax.Line(each.Arguments)}: {each.Reason}");
        if (guess is null)
        {
            output.Append(
                "\nNo analysis can be suggested. It needs a baseline column with two arms of two patients or more.\n"
            );
            return output.ToString();
        }

        string[] layout = first.Options.ContainsKey("--layout")
            ? []
            : ["--layout", OptionSyntax.Spell(first.File.Layout)];
        var reading = new TypedOptions(first.Options);
        foreach (var option in PlanOptions.All)
            reading.Remove(option.Flag);
        var command = OptionSyntax.Line([
            "sojourn",
            "analyze",
            path,
            .. layout,
            .. reading.Arguments(),
            .. PlanOptions.Arguments(guess.Plan),
        ]);
        return output.Append($"\n{command}\n").ToString();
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
                file.Checking(() => PlanGuess.Apply(trial, plan));
            return null;
        }
        catch (InputException fault)
        {
            return fault.Message;
        }
    }
}
