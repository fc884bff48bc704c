using System.Text;

namespace Sojourn.Reports;

/// <summary>A table of text, for the terminal or a page.</summary>
/// <param name="WhenEmpty">What to say in its place if it has no rows.</param>
public sealed record Listing(string[] Headings, string[][] Rows, string WhenEmpty)
{
    public string ToText()
    {
        if (Rows is [])
            return $"{WhenEmpty}\n";

        var oneLineRows = Rows.Select(row => Array.ConvertAll(row, cell => cell.ReplaceLineEndings(" ")));
        return new StringBuilder().Columns("", [Headings, .. oneLineRows], textColumns: Headings.Length).ToString();
    }
}
