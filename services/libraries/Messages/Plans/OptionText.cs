using System.Text.Json;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Messages;

/// <summary>
/// Reads and spells the values of options as people type them. A source is what an error calls the value.
/// </summary>
public static class OptionText
{
    /// <summary>A member of an enumeration as a word, such as by-arm.</summary>
    public static string Spell(Enum choice) => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    public static double Number(string text, string source)
    {
        if (!NumberText.TryParse(text, out var value))
            throw new InputException($"{source} must be a number with a decimal point, not '{text}'.");
        return value;
    }

    public static int WholeNumber(string text, string source, int least, int most)
    {
        if (!int.TryParse(text, out var value) || value < least || value > most)
            throw new InputException($"{source} must be a whole number from {least:N0} to {most:N0}, not '{text}'.");
        return value;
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

    /// <summary>Reads 0,1,0 or remission=1,induction=0.5.</summary>
    public static V1.Preference Preference(string text, string source)
    {
        var preference = new V1.Preference();
        foreach (var part in text.Split(',', StringSplitOptions.TrimEntries))
        {
            var equals = part.LastIndexOf('=');
            var weight = Number(part[(equals + 1)..], $"Each weight in {source} {text}");
            if (equals < 0)
            {
                preference.Weights.Add(weight);
                continue;
            }

            var state = part[..equals].Trim();
            if (!preference.ByState.TryAdd(state, weight))
                throw new InputException($"{source} {text} names the state '{state}' twice.");
        }

        return preference;
    }
}
