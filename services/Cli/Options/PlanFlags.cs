using System.CommandLine;
using Sojourn.Messages;
using Sojourn.Text;

namespace Sojourn.Cli;

/// <summary>Gives a command a flag for each option of an analysis's plan.</summary>
internal sealed class PlanFlags
{
    private readonly Option[] flags;

    public PlanFlags(Command command)
    {
        flags = [.. PlanOptions.All.Select(option => Add(command, option))];

        // The file is turned into arguments before any command runs.
        command.Text(PlanFile.Flag, "FILE", "A JSON file of these options. Those given here override it.");
    }

    public V1.Plan Read(ParseResult parsed)
    {
        var plan = new V1.Plan { Cohort = new(), Rule = new() };
        foreach (var (option, flag) in PlanOptions.All.Zip(flags))
        {
            foreach (var text in parsed.Typed(flag) ?? [])
                option.Set(plan, text);
        }

        return plan;
    }

    private static Option Add(Command command, PlanOption option) =>
        option.Form.Kind switch
        {
            ValueKind.Choice => command.Choice(option.Flag, option.Description, option.Form.Choices),
            ValueKind.Names or ValueKind.Preferences => command.Flag<string[]>(
                option.Flag,
                option.Placeholder,
                option.Description,
                option.Form
            ),
            _ => command.Flag<string>(option.Flag, option.Placeholder, option.Description, option.Form),
        };
}
