using System.Collections.Frozen;

namespace Sojourn.Ledger;

/// <summary>The numbers that case report forms and statistical packages use for "unknown" or "not done".</summary>
internal static class MissingCodes
{
    /// <summary>With fewer numbers than this, a column's range says little.</summary>
    private const int FewestNumbers = 10;

    private static readonly FrozenSet<double> Sizes = FrozenSet.Create<double>([
        .. new double[] { 9, 99, 999, 9999, 99_999, 999_999, 9_999_999, 99.9, 99.99, 999.9, 999.99, 9999.9 },
        .. new double[] { 77, 88, 97, 98, 777, 888, 997, 998, 7777, 8888, 9997, 9998 },
    ]);

    public static bool IsUsual(double number) => Sizes.Contains(Math.Abs(number)) || number is -1 or -7 or -8;

    /// <summary>Whether a number is a usual code, and lies far from the column's other numbers.</summary>
    public static bool IsLikely(double number, ColumnSurvey column)
    {
        if (!IsUsual(number) || column.Numbers < FewestNumbers || column.Lowest > column.Highest)
            return false;

        // Arms are often coded as −1 and 1.
        if (number == -1 && column.HasFewLevels)
            return false;
        if (number < 0 && column.Lowest >= 0)
            return true;

        var width = column.Highest - column.Lowest;
        return number > column.Highest + width || number < column.Lowest - width;
    }
}
