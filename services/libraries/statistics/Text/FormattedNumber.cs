using System.Text.RegularExpressions;

namespace Sojourn.Text;

/// <summary>Numbers as people write them: with either decimal mark, and perhaps with grouped thousands.</summary>
public static partial class FormattedNumber
{
    /// <summary>
    /// What a text can mean: nothing for a word, one number for 3,2, and two for 1,234. A plain number with a decimal
    /// point means only itself.
    /// </summary>
    public static double[] Readings(string text)
    {
        if (NumberText.TryParse(text, out var plain))
            return [plain];

        List<double> readings = [];
        if (WithComma().IsMatch(text) && TryRead(text, decimalSign: ',', out var withComma))
            readings.Add(withComma);
        if (WithPoint().IsMatch(text) && TryRead(text, decimalSign: '.', out var withPoint))
            readings.Add(withPoint);
        return [.. readings.Distinct()];
    }

    // Both patterns are a sign, digits that are plain or grouped in threes, a fraction and an exponent. Groups are set
    // apart by the other mark, an apostrophe or a space of some kind.
    [GeneratedRegex(@"^[-+−]?([0-9]*|[1-9][0-9]{0,2}([, '’\u00A0\u202F][0-9]{3})+)(\.[0-9]*)?([eE][-+]?[0-9]+)?$")]
    public static partial Regex WithPoint();

    [GeneratedRegex(@"^[-+−]?([0-9]*|[1-9][0-9]{0,2}([. '’\u00A0\u202F][0-9]{3})+)(,[0-9]*)?([eE][-+]?[0-9]+)?$")]
    public static partial Regex WithComma();

    /// <summary>Reads a text that fits the pattern for its decimal sign.</summary>
    public static bool TryRead(string text, char decimalSign, out double value)
    {
        var withPlainMinus = text.Replace('−', '-');
        var ungrouped = withPlainMinus.Where(character =>
            char.IsAsciiDigit(character) || character == decimalSign || character is '-' or '+' or 'e' or 'E'
        );
        return NumberText.TryParse(string.Concat(ungrouped).Replace(',', '.'), out value);
    }
}
