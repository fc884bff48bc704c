namespace Sojourn.TrialFiles;

/// <summary>Cuts a line into cells at its runs of spaces. A cell in quotes may have spaces in it.</summary>
internal static class SpacedLine
{
    /// <summary>Finds the cells, with their quotes. Returns false if a quote is not closed.</summary>
    public static bool TrySplit(ReadOnlySpan<char> line, List<Range> cells)
    {
        cells.Clear();
        var position = 0;
        while (position < line.Length)
        {
            if (IsSpace(line[position]))
            {
                position++;
                continue;
            }

            var start = position;
            if (line[start] == '"')
                position = ClosingQuote(line, start);
            if (position < 0)
                return false;

            while (position < line.Length && !IsSpace(line[position]))
                position++;
            cells.Add(start..position);
        }

        return true;
    }

    /// <summary>The cells, with their quotes; none if a quote is not closed.</summary>
    public static string[] Cells(string line)
    {
        List<Range> cells = [];
        return TrySplit(line, cells) ? [.. cells.Select(cell => line[cell])] : [];
    }

    /// <summary>A quote inside a cell is doubled, or has a backslash before it as in R's write.table.</summary>
    public static ReadOnlySpan<char> Unquote(ReadOnlySpan<char> cell)
    {
        if (cell is not ['"', .. var inner, '"'])
            return cell;
        return inner.Contains('"') ? inner.ToString().Replace("\"\"", "\"").Replace("\\\"", "\"") : inner;
    }

    /// <summary>Text from a web page has no-break spaces, and old Windows programs end a file with Ctrl-Z.</summary>
    private static bool IsSpace(char character) => character is ' ' or '\t' or '\u00A0' or '\u001A';

    /// <summary>The position of the quote that closes a cell; −1 if there is none.</summary>
    private static int ClosingQuote(ReadOnlySpan<char> line, int opening)
    {
        for (var position = opening + 1; position < line.Length; position++)
        {
            if (line[position..] is ['\\' or '"', '"', ..])
                position++;
            else if (line[position] == '"')
                return position;
        }

        return -1;
    }
}
