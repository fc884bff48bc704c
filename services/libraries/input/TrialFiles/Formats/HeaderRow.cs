using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Finds the header below any title rows.</summary>
internal static class HeaderRow
{
    /// <summary>How many rows that are not empty are looked at.</summary>
    public const int SampleRows = 60;

    /// <summary>
    /// The first row that is at least two thirds as full as the fullest, since most titles have a cell or two. It gives
    /// way to a fuller row of words that stands between it and the values.
    /// </summary>
    /// <param name="numbers">The rows' numbers, for the note.</param>
    public static int Find(string name, string[][] firstRows, int[] numbers, List<string> notes)
    {
        var filled = Array.ConvertAll(firstRows, row => row.Count(cell => !string.IsNullOrWhiteSpace(cell)));
        var fullest = filled.Max();
        bool IsFull(int row) => 3 * filled[row] >= 2 * fullest;

        // R writes a single column beside its row names, and leaves the header of those empty.
        if (fullest == 2 && firstRows[0] is ["", not ""])
            return 0;

        var first = Enumerable.Range(0, filled.Length).First(IsFull);
        var later = Enumerable.Range(first + 1, filled.Length - first - 1);
        var firstValues = later.FirstOrDefault(row => IsFull(row) && firstRows[row].Any(IsValue), first + 1);
        var above = firstValues - 1;
        if (above == first || filled[above] <= filled[first..above].Max())
            return first;

        notes.Add(
            $"In {name}, row {numbers[above]} is taken for the header, and the rows above it for titles. "
                + "If that is wrong, name the row with --header-row."
        );
        return above;
    }

    /// <summary>The header's cells, without white space or a stray byte-order mark around them.</summary>
    public static string[] Names(string[] row) => [.. row.Select(cell => cell.Trim().Trim('\uFEFF'))];

    /// <summary>Whether a cell is a number, a date or a missing-value mark, as headers and notes are not.</summary>
    public static bool IsValue(string cell) =>
        cell != ""
        && (Table.IsMissing(cell) || NumberText.TryParse(cell.Replace(',', '.'), out _) || DateText.IsDate(cell));

    public static InputException Absent(string name, int row) =>
        new($"{name} has no header in row {row}: that row is empty, or past the end. Correct --header-row.");
}
