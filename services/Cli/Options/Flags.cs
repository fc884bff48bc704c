using System.CommandLine;
using Sojourn.Plans;
using Sojourn.Text;

namespace Sojourn.Cli;

/// <summary>An option that knows the form of its value, from which its key in a plan file follows.</summary>
internal interface IFlag
{
    ValueForm Form { get; }
}

/// <summary>Makes and reads options in one way for all commands.</summary>
internal static class Flags
{
    /// <param name="value">What stands for the value in the help.</param>
    public static Option<string> Text(
        this Command command,
        string name,
        string value,
        string description,
        ValueKind kind = ValueKind.Text
    ) => command.Flag<string>(name, value, description, new(kind));

    public static Option<bool> Switch(this Command command, string name, string description)
    {
        var option = command.Flag<bool>(name, null, description, new(ValueKind.Switch));
        option.Arity = ArgumentArity.Zero;
        return option;
    }

    public static Option<string[]> Repeatable(this Command command, string name, string value, string description) =>
        command.Flag<string[]>(name, value, description, new(ValueKind.Texts));

    /// <summary>An option whose first choice is its default.</summary>
    public static Option<string> Choice(
        this Command command,
        string name,
        string description,
        params string[] choices
    ) => command.OneOf(name, $"{description} [default: {choices[0]}]", choices);

    public static Option<string> OneOf(this Command command, string name, string description, params string[] choices)
    {
        var form = new ValueForm(ValueKind.Choice) { Choices = choices };
        return command.Flag<string>(name, string.Join('|', choices), description, form).AcceptOnlyFromAmong(choices);
    }

    public static Option<T> Flag<T>(
        this Command command,
        string name,
        string? value,
        string description,
        ValueForm form
    )
    {
        var option = new FormedOption<T>(name, form) { Description = description, HelpName = value };
        command.Add(option);
        return option;
    }

    public static Argument<string> Operand(this Command command, string name, string description, bool optional = false)
    {
        var argument = new Argument<string>(name)
        {
            Description = description,
            Arity = optional ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne,
        };

        // The parser would take a mistyped option for the operand.
        argument.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && token.Value.StartsWith("--", StringComparison.Ordinal))
                result.AddError("Unknown option.");
        });
        command.Add(argument);
        return argument;
    }

    /// <summary>
    /// The member of an enumeration that a choice such as by-arm names; null if the option was not given.
    /// </summary>
    public static T? Chosen<T>(this ParseResult parsed, Option<string> option)
        where T : struct, Enum =>
        parsed.GetValue(option) is { } choice ? Enum.Parse<T>(choice.Replace("-", ""), ignoreCase: true) : null;

    public static double? Number(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is { } text ? OptionText.Number(text, option.Name) : null;

    public static int? Whole(this ParseResult parsed, Option<string> option, int least, int most) =>
        parsed.GetValue(option) is { } text ? OptionText.WholeNumber(text, option.Name, least, most) : null;

    /// <summary>The values that were typed for an option; null if it was not given.</summary>
    public static string[]? Typed(this ParseResult parsed, Option option) =>
        parsed.GetResult(option) is { Implicit: false } result ? [.. result.Tokens.Select(token => token.Value)] : null;

    private sealed class FormedOption<T>(string name, ValueForm form) : Option<T>(name), IFlag
    {
        public ValueForm Form => form;
    }
}
