using System.Collections.Frozen;

namespace Sojourn.Text;

/// <summary>How "no value" is written, for files and streamed events alike.</summary>
public static class MissingText
{
    private static readonly FrozenSet<double> CodeSizes = FrozenSet.Create<double>([
        .. new double[] { 9, 99, 999, 9999, 99_999, 999_999, 9_999_999, 99.9, 99.99, 999.9, 999.99, 9999.9 },
        .. new double[] { 77, 88, 97, 98, 777, 888, 997, 998, 7777, 8888, 9997, 9998 },
    ]);

    /// <summary>The spellings of R, SAS, Excel and SQL.</summary>
    /// <param name="cell">Without spaces around it.</param>
    public static bool IsMissing(ReadOnlySpan<char> cell) =>
        cell.Length == 0
        || (cell.Length <= 4 && cell is "NA" or "." or "N/A" or "n/a" or "#N/A" or "NaN" or "nan" or "NULL" or "<NA>");

    /// <summary>The numbers that case report forms and statistical packages use for "unknown" or "not done".</summary>
    public static bool IsUsualCode(double number) => CodeSizes.Contains(Math.Abs(number)) || number is -1 or -7 or -8;
}
