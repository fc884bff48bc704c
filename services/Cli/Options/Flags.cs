using System.CommandLine;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Cli;

/// <summary>Makes and reads options in one way for all commands.</summary>
internal static class Flags
{
    public static Option<string> Text(this Command command, string name, string value, string description) =>
        command.With(new Option<string>(name) { Description = description, HelpName = value });

    public static Option<bool> Switch(this Command command, string name, string description) =>
        command.With(new Option<bool>(name) { Description = description, Arity = ArgumentArity.Zero });

    public static Option<string[]> Repeatable(this Command command, string name, string value, string description) =>
        command.With(new Option<string[]>(name) { Description = description, HelpName = value });

    /// <summary>An option whose first choice is its default.</summary>
    public static Option<string> Choice(
        this Command command,
        string name,
        string description,
        params string[] choices
    ) => command.OneOf(name, $"{description} [default: {choices[0]}]", choices);

    public static Option<string> OneOf(
        this Command command,
        string name,
        string description,
        params string[] choices
    ) =>
        command.With(
            new Option<string>(name)
            {
                Description = description,
                HelpName = string.Join('|', choices),
            }.AcceptOnlyFromAmong(choices)
        );

    public static Argument<string> Operand(this Command command, string name, string description, bool optional = false)
    {
        var argument = new Argument<string>(name)
        {
            Description = description,
            Arity = optional ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne,
        };
        argument.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: ['-', '-', ..] }])
                result.AddError("Unknown option.");
        });
        command.Add(argument);
        return argument;
    }

    /// <summary>The member of an enumeration that a choice such as by-arm names; null if the option was not given.</summary>
    public static T? Chosen<T>(this ParseResult parsed, Option<string> option)
        where T : struct, Enum =>
        parsed.GetValue(option) is { } choice ? Enum.Parse<T>(choice.Replace("-", ""), ignoreCase: true) : null;

    public static double? Number(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is { } text ? Number(text, option.Name) : null;

    public static int? Whole(this ParseResult parsed, Option<string> option, int least, int most) =>
        parsed.GetValue(option) is not { } text ? null
        : int.TryParse(text, out var value) && value >= least && value <= most ? value
        : throw new InputException($"{option.Name} must be a whole number from {least:N0} to {most:N0}, not '{text}'.");

    public static double Number(string text, string source) =>
        NumberText.TryParse(text, out var value)
            ? value
            : throw new InputException($"{source} must be a number with a decimal point, not '{text}'.");

    public static string[] List(string text) =>
        text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    private static T With<T>(this Command command, T option)
        where T : Option
    {
        command.Add(option);
        return option;
    }
}
