using System.CommandLine;
using System.CommandLine.Completions;

namespace Sojourn.Cli;

/// <summary>Answers the shells' completion scripts with the words that may come next.</summary>
internal static class Completions
{
    /// <summary>
    /// The first argument of a script's call. The next is the unfinished word after a colon, since not every shell can
    /// pass an empty argument, and the rest are the words before it.
    /// </summary>
    public const string Request = "__complete";

    /// <summary>The words that begin with what was typed. With none, the shell completes a file's name.</summary>
    public static IEnumerable<string> For(Command root, string[] before, string typed) =>
        Candidates(root, before, typed).Where(word => word.StartsWith(typed, StringComparison.Ordinal));

    public static string[] ChoicesOf(Argument operand) =>
        [.. operand.GetCompletions(CompletionContext.Empty).Select(item => item.Label)];

    private static IEnumerable<string> Candidates(Command root, string[] before, string typed)
    {
        if (before is [])
            return [.. root.Subcommands.Select(each => each.Name), "--help", "--version"];
        if (root.Subcommands.FirstOrDefault(each => each.Name == before[0]) is not { } command)
            return [];

        var awaitingValue = command.Options.FirstOrDefault(option => option.Name == before[^1]);
        if (awaitingValue is IFlag flag && awaitingValue.Arity.MaximumNumberOfValues > 0)
            return flag.Form.Choices;
        if (typed.StartsWith('-'))
            return [.. command.Options.Select(option => option.Name), "--help"];
        return before.Length == 1 ? command.Arguments.Take(1).SelectMany(ChoicesOf) : [];
    }
}
