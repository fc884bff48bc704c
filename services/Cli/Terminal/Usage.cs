using System.CommandLine;
using Sojourn.Text;

namespace Sojourn.Cli;

/// <summary>Words a mistake in the arguments, without burying it under the whole help.</summary>
internal static class Usage
{
    /// <summary>A label may begin with @, which must not be taken for a file of further arguments.</summary>
    public static ParserConfiguration Parsing => new() { ResponseFileTokenReplacer = null };

    public static string Explain(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        string[] known =
            command is RootCommand
                ? [.. command.Subcommands.Select(subcommand => subcommand.Name)]
                : [.. command.Options.Select(option => option.Name)];
        var unknown = parsed.Tokens.FirstOrDefault(token =>
            token.Type == System.CommandLine.Parsing.TokenType.Argument
            && (command is RootCommand || token.Value.StartsWith("--", StringComparison.Ordinal))
        );
        var cause = unknown is null
            ? string.Join('\n', parsed.Errors.Select(error => error.Message))
            : $"There is no {(command is RootCommand ? "command" : "option")} '{unknown.Value}'. {(command is RootCommand ? Names.Choices(known, unknown.Value) : Names.Hint(known, unknown.Value))}";
        return $"{cause.TrimEnd().Replace("\n\t", " ")}\nSee: sojourn {(command is RootCommand ? "" : $"{command.Name} ")}--help";
    }
}
