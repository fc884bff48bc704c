using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Finds the header below any title rows.</summary>
internal static class HeaderRow
{
    /// <summary>How many rows that are not empty are looked at.</summary>
    public const int SampleRows = 60;

    /// <summary>The first row that is about as full as the fullest. Titles and notes have a cell or two.</summary>
    public static int Find(IReadOnlyList<string[]> firstRows)
    {
        int[] filled = [.. firstRows.Select(row => row.Count(cell => !string.IsNullOrWhiteSpace(cell)))];
        var fullest = filled.Max();
        return Array.FindIndex(filled, count =>
            3 * count >= 2 * fullest || (count >= 1 && fullest == 2 && firstRows[0] is ["", not ""])
        );
    }

    public static string[] Names(string[] row) => [.. row.Select(cell => cell.Trim().Trim('\uFEFF'))];
}
