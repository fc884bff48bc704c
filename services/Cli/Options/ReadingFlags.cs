using System.CommandLine;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>Gives a command a flag for each option that says how a file is to be read.</summary>
internal sealed class ReadingFlags
{
    private readonly Option[] flags;

    /// <param name="forHistories">
    /// False for a table that only lists patients, to which most options do not apply.
    /// </param>
    public ReadingFlags(Command command, bool forHistories = true) =>
        flags = [
            .. ReadingOptions
                .All.Where(option => forHistories || option.IsForAnyTable)
                .Select(option => SharedWithPlan(command, option) ?? Add(command, option)),
        ];

    public ReadOptions Read(ParseResult parsed) => Typed(parsed).Parse();

    public TypedOptions Typed(ParseResult parsed)
    {
        var typed = new TypedOptions();
        foreach (var flag in flags)
        {
            if (parsed.Typed(flag) is { } texts)
                typed[flag.Name] = texts;
        }

        return typed;
    }

    /// <summary>
    /// A second decision bears both on the plan and on how the file is read, and has one flag for both.
    /// </summary>
    private static Option? SharedWithPlan(Command command, ReadingOption option) =>
        command.Options.FirstOrDefault(flag => flag.Name == option.Flag);

    private static Option Add(Command command, ReadingOption option) =>
        option.Form.Kind switch
        {
            ValueKind.Switch => command.Switch(option.Flag, option.Description),
            ValueKind.Choice => command.OneOf(option.Flag, option.Description, option.Form.Choices),
            ValueKind.Texts => command.Repeatable(option.Flag, option.Placeholder, option.Description),
            _ => command.Flag<string>(option.Flag, option.Placeholder, option.Description, option.Form),
        };
}
