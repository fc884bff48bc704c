using System.Globalization;
using System.Text.RegularExpressions;

namespace Sojourn.Text;

/// <summary>What 03/04/2021 means.</summary>
public enum DateOrder
{
    Dmy,
    Mdy,
}

/// <summary>The usual spellings of a date, with or without a time of day.</summary>
public static partial class DateText
{
    /// <summary>The length of a date such as 1/2/21.</summary>
    public const int Shortest = 6;

    /// <summary>Longer than any date with a time and a zone, so that free text is spared the pattern.</summary>
    private const int Longest = 50;

    /// <summary>As in POSIX, the years 69 to 99 are in the 1900s, and 00 to 68 in the 2000s.</summary>
    private const int FirstShortYearOf1900s = 69;

    private const int SecondsPerDay = 86_400;

    // De-identified data can have real dates after 2100, so the far future starts later.
    private static readonly int FarFuture = new DateOnly(2500, 1, 1).DayNumber;
    private static readonly int FarPast = new DateOnly(1900, 1, 1).DayNumber;
    private static readonly int EndOfCentury = new DateOnly(2099, 12, 31).DayNumber;

    private static readonly string[] MonthNames = CultureInfo.InvariantCulture.DateTimeFormat.MonthNames;

    /// <summary>
    /// Days since the year 1, with the time of day as the fraction; null if the text is no date in that order.
    /// </summary>
    public static double? Read(ReadOnlySpan<char> cell, DateOrder order)
    {
        // Most dates are written as 2021-03-04, which needs no pattern.
        var looksIso = cell.Length == 10 && cell[4] == '-' && cell[7] == '-';
        if (
            looksIso
            && DateOnly.TryParseExact(cell, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out var iso)
        )
        {
            return iso.DayNumber;
        }

        if (cell.Length is < Shortest or > Longest)
            return null;

        var match = Spelling().Match(cell.ToString());
        if (!match.Success)
            return null;

        var parts = AssignParts(match, order);
        if (YearOf(parts.Year) is not { } year || !int.TryParse(parts.Day, out var day))
            return null;

        var month = MonthOf(parts.Month);
        var exists = year >= 1 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month);
        if (!exists)
            return null;
        return new DateOnly(year, month, day).DayNumber + TimeOfDay(match);
    }

    public static bool IsDate(ReadOnlySpan<char> cell) =>
        (Read(cell, DateOrder.Dmy) ?? Read(cell, DateOrder.Mdy)) is not null;

    /// <summary>
    /// Whether a day is one that systems put in where they cannot store "no date", such as 9999-12-31.
    /// </summary>
    public static bool IsPlaceholder(double day) =>
        day >= FarFuture || day < FarPast + 1 || Math.Floor(day) == EndOfCentury;

    public static string Iso(double day) => DateOnly.FromDayNumber((int)day).ToString("O");

    /// <summary>A month's name or a leading year shows which part is which. Otherwise the order decides.</summary>
    private static DateParts AssignParts(Match match, DateOrder order)
    {
        var left = match.Groups["left"].Value;
        var middle = match.Groups["middle"].Value;
        var right = match.Groups["right"].Value;
        if (char.IsAsciiLetter(left[0]))
            return new(Month: left, Day: middle, Year: right);
        if (left.Length == 4)
            return new(Year: left, Month: middle, Day: right);
        if (char.IsAsciiLetter(middle[0]) || order == DateOrder.Dmy)
            return new(Day: left, Month: middle, Year: right);
        return new(Month: left, Day: middle, Year: right);
    }

    private static int? YearOf(string text)
    {
        if (text.Length is not (2 or 4) || !int.TryParse(text, out var year))
            return null;
        if (text.Length == 4)
            return year;
        return year >= FirstShortYearOf1900s ? 1900 + year : 2000 + year;
    }

    /// <summary>The month from its number or the start of its English name; 0 for an unknown name.</summary>
    private static int MonthOf(string text)
    {
        if (int.TryParse(text, out var number))
            return number;
        return 1 + Array.FindIndex(MonthNames, name => name.StartsWith(text, StringComparison.OrdinalIgnoreCase));
    }

    /// <summary>As a share of a day. It stays below 1, so that 24:00 does not move the date.</summary>
    private static double TimeOfDay(Match match)
    {
        int Part(string name) => match.Groups[name].Success ? int.Parse(match.Groups[name].ValueSpan) : 0;

        var hour = Part("hour");
        var amOrPm = match.Groups["half"];
        if (amOrPm.Success)
        {
            var isAfternoon = amOrPm.Value is "p" or "P";
            hour = hour % 12 + (isAfternoon ? 12 : 0);
        }

        var seconds = hour * 3600 + Part("minute") * 60 + Part("second");
        return Math.Min(seconds, SecondsPerDay - 1) / (double)SecondsPerDay;
    }

    [GeneratedRegex(
        """
            ^(?:
                # 20210304
                (?<left>[0-9]{4}) (?<middle>[0-9]{2}) (?<right>[0-9]{2})
                # 2021-03-04, 4/3/21, 4. 3. 2021
              | (?<left>[0-9]{1,4}) [-/.] \ ? (?<middle>[0-9]{1,2}) [-/.] \ ? (?<right>[0-9]{1,4})
                # 04MAR2021, 4th March 2021
              | (?<left>[0-9]{1,4}) (?:st|nd|rd|th)? [-/.\ ]{0,2}
                (?<middle>[a-z]{3,9}) [-/.,\ ]{0,2} (?<right>[0-9]{1,4})
                # March 4th, 2021
              | (?<left>[a-z]{3,9}) [-/.\ ]{1,2}
                (?<middle>[0-9]{1,2}) (?:st|nd|rd|th)? [-/,\ ]{1,2} (?<right>[0-9]{2,4})
            )
            (?:
                # The time of day. Fractions of a second and the zone are allowed, and not used.
                (?:T|:|,?\ ) (?<hour>[0-9]{1,2}) : (?<minute>[0-9]{2})
                (?: : (?<second>[0-9]{2}) (?:[.,][0-9]+)? )?
                (?:\ ?(?<half>[ap])m)?
                (?:\ ?(?:Z|UTC|[-+][0-9]{2}(?::?[0-9]{2})?))?
            )?$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Spelling();

    private readonly record struct DateParts(string Year, string Month, string Day);
}
