using System.Globalization;

namespace Sojourn.Text;

/// <summary>The one spelling of numbers that does not depend on the host program's culture.</summary>
public static class NumberText
{
    /// <summary>
    /// Reads a finite number with a decimal point. Minus zero becomes zero, so that equal numbers hash alike.
    /// </summary>
    public static bool TryParse(ReadOnlySpan<char> text, out double value)
    {
        var parsed = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value);
        value += 0.0;
        return parsed && double.IsFinite(value);
    }

    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Exact(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    /// <summary>Six significant digits, for messages. Millions are written out, without an exponent.</summary>
    public static string Brief(double value)
    {
        var format = Math.Abs(value) is >= 1e6 and < 1e15 ? "F0" : "G6";
        return value.ToString(format, CultureInfo.InvariantCulture);
    }
}
