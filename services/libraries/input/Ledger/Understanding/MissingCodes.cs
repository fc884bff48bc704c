using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>Tells a code for "unknown" from a real value, by the column's other values.</summary>
internal static class MissingCodes
{
    /// <summary>With fewer numbers than this, a column's range says little.</summary>
    private const int FewestNumbers = 10;

    /// <summary>Whether a number is a usual code, and lies far from the column's other numbers.</summary>
    public static bool IsLikely(double number, ColumnSurvey column)
    {
        if (!MissingText.IsUsualCode(number) || column.Numbers < FewestNumbers || column.Lowest > column.Highest)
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
