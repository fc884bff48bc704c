namespace Sojourn.TrialFiles;

/// <summary>Finds the header below any title rows.</summary>
internal static class HeaderRow
{
    /// <summary>How many rows that are not empty are looked at.</summary>
    public const int SampleRows = 60;

    /// <summary>
    /// The first row that is at least two thirds as full as the fullest. Titles and notes have a cell or two.
    /// </summary>
    public static int Find(IReadOnlyList<string[]> firstRows)
    {
        int[] filled = [.. firstRows.Select(row => row.Count(cell => !string.IsNullOrWhiteSpace(cell)))];
        var fullest = filled.Max();

        // R writes a single column beside its row names, and leaves the header of those empty.
        var isOneColumnWithRowNames = fullest == 2 && firstRows[0] is ["", not ""];
        return Array.FindIndex(filled, count => 3 * count >= 2 * fullest || (isOneColumnWithRowNames && count >= 1));
    }

    /// <summary>The header's cells, without white space or a stray byte-order mark around them.</summary>
    public static string[] Names(string[] row) => [.. row.Select(cell => cell.Trim().Trim('\uFEFF'))];
}
