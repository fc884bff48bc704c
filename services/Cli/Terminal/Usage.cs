using System.CommandLine;
using System.CommandLine.Parsing;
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
        var unknown = command is RootCommand ? UnknownCommand(parsed) : UnknownOption(parsed);
        var cause = unknown ?? string.Join('\n', parsed.Errors.Select(error => error.Message));

        // The parser lists an option's choices on indented lines, which fit on one.
        var compactCause = cause.TrimEnd().Replace("\n\t", " ");
        var help = command is RootCommand ? "sojourn --help" : $"sojourn {command.Name} --help";
        return $"{compactCause}\nSee: {help}";
    }

    private static string? UnknownCommand(ParseResult parsed)
    {
        var unknown = PlainWords(parsed).FirstOrDefault();
        if (unknown is null)
            return null;

        string[] known = [.. parsed.CommandResult.Command.Subcommands.Select(command => command.Name)];
        return $"There is no command '{unknown}'. {Names.Choices(known, unknown)}";
    }

    private static string? UnknownOption(ParseResult parsed)
    {
        var unknown = PlainWords(parsed).FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal));
        if (unknown is null)
            return null;

        string[] known = [.. parsed.CommandResult.Command.Options.Select(option => option.Name)];
        return $"There is no option '{unknown}'. {Names.Hint(known, unknown)}";
    }

    /// <summary>The arguments that the parser took for neither a command nor an option.</summary>
    private static IEnumerable<string> PlainWords(ParseResult parsed) =>
        parsed.Tokens.Where(token => token.Type == TokenType.Argument).Select(token => token.Value);
}
