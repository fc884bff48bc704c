using System.CommandLine;
using System.CommandLine.Parsing;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Cli;

/// <summary>Checks the files that any command is to write against those that it reads, before it starts.</summary>
internal static class CommandFiles
{
    /// <summary>The options that name a file to write.</summary>
    private static readonly string[] OutputFlags = ["--out", "--report"];

    /// <summary>The words by which the help shows that an operand or an option's value is a file.</summary>
    private static readonly string[] FilePlaceholders = ["FILE", "PATH", "BUNDLE"];

    /// <param name="parsed">The command line, with the arguments that its plan file stands for.</param>
    public static void RequireSafeOutputs(ParseResult parsed)
    {
        var given = parsed.CommandResult.Children.ToArray();
        var inputs = given.Where(IsInput).SelectMany(input => input.Tokens).Select(token => token.Value).ToArray();
        RequireNotRead("/dev/stdout", "Standard output", inputs);
        foreach (var output in given.OfType<OptionResult>().Where(IsOutput))
        {
            var path = output.Tokens[0].Value;
            RequireNotRead(path, $"{output.Option.Name} '{path}'", inputs);
            OutputFile.RequireWritable(path);
        }
    }

    private static bool IsOutput(OptionResult given) => OutputFlags.Contains(given.Option.Name);

    private static bool IsInput(SymbolResult given) =>
        given switch
        {
            ArgumentResult operand => NamesFile(operand.Argument.Name),
            OptionResult flag when IsOutput(flag) => false,
            OptionResult flag => flag.Option is IFlag { Form.Kind: ValueKind.Path } || NamesFile(flag.Option.HelpName),
            _ => false,
        };

    private static bool NamesFile(string? placeholder) =>
        placeholder is not null && FilePlaceholders.Any(placeholder.Contains);

    private static void RequireNotRead(string path, string subject, string[] inputs)
    {
        var input = Array.Find(inputs, each => FileIdentity.AreSame(each is "-" ? "/dev/stdin" : each, path));
        if (input is null)
            return;

        var name = input is "-" ? "the file on standard input" : $"'{input}'";
        throw new InputException($"{subject} would write over {name}, which this command reads. Choose another file.");
    }
}
