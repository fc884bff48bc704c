using System.Text.Json;
using System.Text.RegularExpressions;

namespace Sojourn.Text;

/// <summary>How options and their values are typed.</summary>
public static partial class OptionSyntax
{
    /// <summary>A member of an enumeration as a word, such as by-arm.</summary>
    public static string Spell(Enum choice) => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    /// <summary>A flag's name in JSON: lastContact for --last-contact.</summary>
    public static string KeyOf(string flag)
    {
        var words = flag.TrimStart('-').Split('-');
        return words[0] + string.Concat(words[1..].Select(word => char.ToUpperInvariant(word[0]) + word[1..]));
    }

    /// <summary>Reads names that are separated by commas.</summary>
    public static string[] List(string text) =>
        text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    /// <summary>Reads NAME=VALUE; null if either is missing.</summary>
    public static KeyValuePair<string, string>? Pair(string text)
    {
        var parts = text.Split('=', 2, StringSplitOptions.TrimEntries);
        return parts is [not "", not ""] ? new(parts[0], parts[1]) : null;
    }

    /// <summary>Arguments quoted for this system's shells, so that users' text stays text when it is pasted.</summary>
    public static string Line(params IEnumerable<string> arguments) =>
        OperatingSystem.IsWindows() ? WindowsLine(arguments) : PosixLine(arguments);

    /// <summary>Arguments quoted for a POSIX shell, for text that must be the same on every system.</summary>
    public static string PosixLine(IEnumerable<string> arguments) => string.Join(' ', arguments.Select(PosixQuoted));

    /// <summary>
    /// Arguments in double quotes, which both the Command Prompt and PowerShell read. One that either would expand
    /// there is quoted for PowerShell alone, as no spelling suits both.
    /// </summary>
    public static string WindowsLine(IEnumerable<string> arguments) =>
        string.Join(' ', arguments.Select(WindowsQuoted));

    private static string PosixQuoted(string argument) =>
        Plain().IsMatch(argument) ? argument : $"'{argument.Replace("'", "'\\''")}'";

    private static string WindowsQuoted(string argument)
    {
        if (Plain().IsMatch(argument))
            return argument;
        if (!SpecialInDoubleQuotes().IsMatch(argument))
            return $"\"{argument}\"";
        return $"'{SingleQuote().Replace(argument, "$0$0")}'";
    }

    /// <summary>A quote of any shape, the start of an expansion, or a backslash before the closing quote.</summary>
    [GeneratedRegex(@"[""“”„$`]|%.*%|\\\z")]
    private static partial Regex SpecialInDoubleQuotes();

    /// <summary>PowerShell takes the typographic ones for quotes too.</summary>
    [GeneratedRegex("['‘’‚‛]")]
    private static partial Regex SingleQuote();

    [GeneratedRegex(@"\A[A-Za-z0-9_.,:+/-][A-Za-z0-9_.,:+/=-]*\z")]
    private static partial Regex Plain();
}
