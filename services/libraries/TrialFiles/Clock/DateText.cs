using System.Globalization;
using System.Text.RegularExpressions;

namespace Sojourn.TrialFiles;

/// <summary>The usual spellings of a date, with or without a time of day.</summary>
internal static partial class DateText
{
    private static readonly string[] MonthNames = CultureInfo.InvariantCulture.DateTimeFormat.MonthNames;

    /// <summary>Days since the year 1, with the time of day as the fraction; null if the text is no date in that order.</summary>
    public static double? Read(ReadOnlySpan<char> cell, DateOrder order)
    {
        if (
            cell is [_, _, _, _, '-', _, _, '-', _, _]
            && DateOnly.TryParseExact(cell, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out var iso)
        )
            return iso.DayNumber;
        if (cell.Length is < 6 or > 50 || Spelling().Match(cell.ToString()) is not { Success: true } match)
            return null;
        var (first, second, third) = (match.Groups["a"].Value, match.Groups["b"].Value, match.Groups["c"].Value);
        var (year, month, day) =
            char.IsAsciiLetter(first[0]) ? (third, first, second)
            : first.Length == 4 ? (first, second, third)
            : char.IsAsciiLetter(second[0]) || order == DateOrder.Dmy ? (third, second, first)
            : (third, first, second);
        if (year.Length is not (2 or 4) || !int.TryParse(year, out var y) || !int.TryParse(day, out var d))
            return null;
        var m = int.TryParse(month, out var numbered)
            ? numbered
            : 1 + Array.FindIndex(MonthNames, name => name.StartsWith(month, StringComparison.OrdinalIgnoreCase));
        y +=
            year.Length == 4 ? 0
            : y >= 69 ? 1900
            : 2000;
        return y >= 1 && m is >= 1 and <= 12 && d >= 1 && d <= DateTime.DaysInMonth(y, m)
            ? new DateOnly(y, m, d).DayNumber + TimeOfDay(match)
            : null;
    }

    public static bool IsDate(ReadOnlySpan<char> cell) =>
        (Read(cell, DateOrder.Dmy) ?? Read(cell, DateOrder.Mdy)) is not null;

    public static string Iso(double day) => DateOnly.FromDayNumber((int)day).ToString("O");

    private static double TimeOfDay(Match match)
    {
        int Part(string name) => match.Groups[name].Success ? int.Parse(match.Groups[name].ValueSpan) : 0;
        var hour = match.Groups["half"].Success
            ? Part("hour") % 12 + (match.Groups["half"].Value is "p" or "P" ? 12 : 0)
            : Part("hour");
        return Math.Min(hour * 3600 + Part("minute") * 60 + Part("second"), 86_399) / 86_400.0;
    }

    [GeneratedRegex(
        """
            ^(?: (?<a>[0-9]{4}) (?<b>[0-9]{2}) (?<c>[0-9]{2})
               | (?<a>[0-9]{1,4}) [-/.] \ ? (?<b>[0-9]{1,2}) [-/.] \ ? (?<c>[0-9]{1,4})
               | (?<a>[0-9]{1,4}) (?:st|nd|rd|th)? [-/.\ ]{0,2} (?<b>[a-z]{3,9}) [-/.,\ ]{0,2} (?<c>[0-9]{1,4})
               | (?<a>[a-z]{3,9}) [-/.\ ]{1,2} (?<b>[0-9]{1,2}) (?:st|nd|rd|th)? [-/,\ ]{1,2} (?<c>[0-9]{2,4}) )
            (?: (?:T|:|,?\ ) (?<hour>[0-9]{1,2}) : (?<minute>[0-9]{2}) (?: : (?<second>[0-9]{2}) (?:[.,][0-9]+)? )? (?:\ ?(?<half>[ap])m)? (?:\ ?(?:Z|UTC|[-+][0-9]{2}(?::?[0-9]{2})?))? )?$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Spelling();
}
