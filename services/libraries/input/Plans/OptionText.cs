using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Plans;

/// <summary>
/// Reads the values of options as people type them. A source is what an error calls the value.
/// </summary>
public static class OptionText
{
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

    /// <summary>The position of a word among some choices. A refusal gives the nearest of them.</summary>
    /// <param name="refusal">The sentence with which a refusal begins.</param>
    public static int Choice(IReadOnlyList<string> choices, string text, string refusal)
    {
        var index = Names.IndexOf(choices, text);
        return index >= 0 ? index : throw new InputException($"{refusal} {Names.Choices(choices, text)}");
    }

    /// <summary>The opposite of <see cref="Preference"/>.</summary>
    public static string Of(V1.Preference preference) =>
        preference.ByState.Count == 0
            ? string.Join(',', preference.Weights)
            : string.Join(',', preference.ByState.Select(pair => $"{pair.Key}={pair.Value}"));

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
