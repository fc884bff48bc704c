using System.Text.RegularExpressions;

namespace Sojourn.TrialFiles;

/// <summary>The header of a file whose columns are separated by spaces.</summary>
/// <param name="HasRowNames">Whether each row starts with a name that has no header, as R writes them.</param>
internal sealed partial record SpacedHeader(int Line, string[] Names, bool HasRowNames)
{
    /// <summary>Null if the file has another separator, or is one column whose values have spaces in them.</summary>
    /// <param name="isFirst">Whether the user has said that the first line is the header.</param>
    public static SpacedHeader? Find(TextLine[] lines, bool isFirst)
    {
        lines = Array.FindAll(lines, line => !string.IsNullOrWhiteSpace(line.Text));
        if (lines.Length < 2)
            return null;

        var rows = Array.ConvertAll(lines, line => SpacedLine.Cells(line.Text));
        var width = UsualWidth(rows[1..]);
        var header = isFirst ? 0 : Search(rows, width);
        var names = rows[header];
        var body = rows[(header + 1)..];
        if (names.Length < 2 || HasOtherSeparator(names, body) || !ShowsColumns(lines[header].Text, names, body))
            return null;

        // Most rows must fit the header, or plainly be columns. Those that do not fit are reported when they are read.
        var hasRowNames = width == names.Length + 1 && HaveDistinctStarts(body);
        var fitting = body.Count(row => row.Length == names.Length || row.Length == names.Length + 1);
        if (2 * fitting < body.Length && !body.All(IsMostlyValues))
            return null;

        string[] unquoted = [.. names.Select(name => SpacedLine.Unquote(name).ToString())];
        return new(lines[header].Number, HeaderRow.Names(unquoted), hasRowNames);
    }

    /// <summary>The commonest number of cells. A tie goes to the later rows, since titles come first.</summary>
    private static int UsualWidth(string[][] rows) =>
        Enumerable.Reverse(rows).CountBy(row => row.Length).MaxBy(group => group.Value).Key;

    /// <summary>
    /// A title may have more words than the table has columns, so the header is the first row of the right width that
    /// has only words and stands above values.
    /// </summary>
    private static int Search(string[][] rows, int width)
    {
        for (var row = 0; row + 1 < rows.Length; row++)
        {
            var fits = rows[row].Length == width || rows[row].Length == width - 1;
            if (fits && !rows[row].Any(HeaderRow.IsValue) && rows[row + 1].Any(HeaderRow.IsValue))
                return row;
        }

        return 0;
    }

    /// <summary>Below the header, a comma in a number may be a decimal mark.</summary>
    private static bool HasOtherSeparator(string[] names, string[][] body)
    {
        var values = body.SelectMany(row => row).Where(cell => !NumberWithComma().IsMatch(cell));
        var bareText = names.Concat(values).Select(cell => cell[(cell[0] == '"' ? cell.LastIndexOf('"') : 0)..]);
        var inCells = bareText.Any(text => text.AsSpan().ContainsAny(TextDialect.Separators));
        return inCells || names.Any(name => name[0] == '"' && QuoteBesideSeparator().IsMatch(name));
    }

    /// <summary>Tells columns from one column of phrases, such as "Stage 2" under "tumour stage".</summary>
    private static bool ShowsColumns(string headerLine, string[] names, string[][] body)
    {
        if (names.All(name => name[0] == '"') || headerLine.Trim().Contains("  "))
            return true;
        if (names.Length > 2)
            return body.Any(row => row.Any(HeaderRow.IsValue));
        return body.All(row => row.Length >= 2 && row[0].Any(char.IsAsciiDigit) && HeaderRow.IsValue(row[^1]));
    }

    /// <summary>A phrase may have a number or two in it, but has as many words.</summary>
    private static bool IsMostlyValues(string[] row) => row.Length > 2 && 2 * row.Count(HeaderRow.IsValue) > row.Length;

    private static bool HaveDistinctStarts(string[][] rows) =>
        rows.DistinctBy(row => row.FirstOrDefault()).Count() == rows.Length;

    [GeneratedRegex("^[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?$")]
    private static partial Regex NumberWithComma();

    [GeneratedRegex("\"[,;|]")]
    private static partial Regex QuoteBesideSeparator();
}
