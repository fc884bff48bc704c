using System.CommandLine;
using System.CommandLine.Invocation;
using System.Text;
using System.Text.RegularExpressions;
using Sojourn.Reports;

namespace Sojourn.Cli;

/// <summary>Prints a command's help: an example first, and then its options by what they are for.</summary>
internal sealed partial class HelpPage : SynchronousCommandLineAction
{
    private const int CommandColumn = 14;
    private const int OptionColumn = 32;

    /// <summary>Help is given even if the rest of the command line is incomplete.</summary>
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var command = parseResult.CommandResult.Command;
        var page = new StringBuilder();
        page.Paragraph("", command.Description!);
        if (command is RootCommand)
            WriteOverview(page, command);
        else
            WriteCommand(page, command);
        Output.Result(page.ToString());
        return 0;
    }

    private static void WriteOverview(StringBuilder page, Command root)
    {
        WriteExamples(page, HelpExamples.Overview);
        page.Append("\nUsage:\n  sojourn COMMAND [options]\n  sojourn COMMAND --help\n  sojourn --version\n");
        foreach (var (heading, commands) in HelpGroups.Of(root.Subcommands))
        {
            page.Append($"\n{heading}:\n");
            foreach (var command in commands)
                WriteEntry(page, command.Name, FirstSentence().Match(command.Description!).Value, CommandColumn);
        }
    }

    private static void WriteCommand(StringBuilder page, Command command)
    {
        WriteExamples(page, HelpExamples.ByCommand[command.Name]);
        string[] usage = ["sojourn", command.Name, .. command.Arguments.Select(NameOf), "[options]"];
        page.Append($"\nUsage:\n  {string.Join(' ', usage)}\n");
        foreach (var operand in command.Arguments)
            WriteEntry(page, NameOf(operand), operand.Description ?? "", OptionColumn);

        foreach (var (heading, options) in HelpGroups.Of(command.Options))
        {
            page.Append($"\n{heading}:\n");
            foreach (var option in options)
            {
                var description = option.Required ? $"{option.Description} [required]" : option.Description!;
                WriteEntry(page, $"{option.Name} {option.HelpName}".TrimEnd(), description, OptionColumn);
            }
        }
    }

    /// <summary>An example stays on one line, since shells continue a line in different ways.</summary>
    private static void WriteExamples(StringBuilder page, string[] examples)
    {
        page.Append(examples.Length == 1 ? "\nExample:\n" : "\nExamples:\n");
        foreach (var example in examples)
            page.Append($"  sojourn {example}\n");
    }

    /// <summary>A name that does not fit before the column gets a line of its own.</summary>
    private static void WriteEntry(StringBuilder page, string name, string description, int column)
    {
        var label = $"  {name}  ";
        if (label.Length > column)
        {
            page.Append($"  {name}\n");
            label = "";
        }

        page.Paragraph(label.PadRight(column), description);
    }

    private static string NameOf(Argument operand)
    {
        var choices = Completions.ChoicesOf(operand);
        var name = choices is [] ? operand.Name : string.Join('|', choices);
        return operand.Arity.MinimumNumberOfValues == 0 ? $"[{name}]" : name;
    }

    [GeneratedRegex(@"^.*?\.(?= [A-Z]|$)|^.*")]
    private static partial Regex FirstSentence();
}
