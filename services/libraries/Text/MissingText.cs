namespace Sojourn.Text;

/// <summary>The spellings of "no value" in R, SAS, Excel and SQL, for files and streamed events alike.</summary>
public static class MissingText
{
    /// <param name="cell">Without spaces around it.</param>
    public static bool IsMissing(ReadOnlySpan<char> cell) =>
        cell.Length == 0
        || (cell.Length <= 4 && cell is "NA" or "." or "N/A" or "n/a" or "#N/A" or "NaN" or "nan" or "NULL" or "<NA>");
}
