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

    /// <summary>Arguments quoted for a POSIX shell, so that users' text stays text when it is pasted.</summary>
    public static string Line(params IEnumerable<string> arguments) => string.Join(' ', arguments.Select(Quoted));

    private static string Quoted(string argument) =>
        Plain().IsMatch(argument) ? argument : $"'{argument.Replace("'", "'\\''")}'";

    [GeneratedRegex(@"\A[A-Za-z0-9_.,:+/-][A-Za-z0-9_.,:+/=-]*\z")]
    private static partial Regex Plain();
}
