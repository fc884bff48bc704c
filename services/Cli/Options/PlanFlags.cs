using System.CommandLine;
using System.Text.RegularExpressions;
using Sojourn.Plans;
using Sojourn.Text;

namespace Sojourn.Cli;

/// <summary>Gives a command a flag for each option of an analysis's plan.</summary>
internal sealed partial class PlanFlags
{
    private readonly (PlanOption Option, Option Flag)[] flags;

    /// <summary>Only some of the options, and no plan file. The command has defaults of its own.</summary>
    public PlanFlags(Command command, IEnumerable<PlanOption> options)
    {
        flags = Add(command, options);
        foreach (var (_, flag) in flags)
            flag.Description = Defaults.Replace(flag.Description ?? "", "");
    }

    public PlanFlags(Command command)
    {
        flags = Add(command, PlanOptions.All);

        // The file is turned into arguments before any command runs.
        command.Text(PlanFile.Flag, "FILE", "A JSON file of these options. Those given here override it.");
    }

    /// <summary>What a help text says of defaults: a note in brackets, or a sentence.</summary>
    [GeneratedRegex(@" \[default: .*\]|[^.]* the default is [^.]*\.")]
    private static partial Regex Defaults { get; }

    public V1.Plan Read(ParseResult parsed)
    {
        var plan = new V1.Plan { Cohort = new(), Rule = new() };
        foreach (var (option, flag) in flags)
        {
            foreach (var text in parsed.Typed(flag) ?? [])
                option.Set(plan, text);
        }

        return plan;
    }

    private static (PlanOption, Option)[] Add(Command command, IEnumerable<PlanOption> options) =>
        [.. options.Select(option => (option, Add(command, option)))];

    private static Option Add(Command command, PlanOption option) =>
        option.Form.Kind switch
        {
            ValueKind.Choice when !option.HasFixedDefault => command.OneOf(
                option.Flag,
                option.Description,
                option.Form.Choices
            ),
            ValueKind.Choice => command.Choice(option.Flag, option.Description, option.Form.Choices),
            ValueKind.Texts => command.Repeatable(option.Flag, option.Placeholder, option.Description),
            ValueKind.Names or ValueKind.Preferences => command.Flag<string[]>(
                option.Flag,
                option.Placeholder,
                option.Description,
                option.Form
            ),
            _ => command.Flag<string>(option.Flag, option.Placeholder, option.Description, option.Form),
        };
}
