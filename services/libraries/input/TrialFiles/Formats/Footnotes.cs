namespace Sojourn.TrialFiles;

/// <summary>Leaves out the remarks that people type below a table.</summary>
internal static class Footnotes
{
    /// <summary>Enough of a remark to recognise it by.</summary>
    private const int LongestQuote = 40;

    /// <summary>Only the last rows are looked at, so a table without remarks costs nothing more to read.</summary>
    public static Table Remove(Table table, List<string> notes)
    {
        var first = table.RowCount;
        var earliest = Math.Max(1, table.RowCount - HeaderRow.SampleRows);
        while (first > earliest && IsFewWords(Cells(table, first - 1)))
            first--;
        if (first == table.RowCount)
            return table;

        var body = Rows(table, Math.Max(0, first - HeaderRow.SampleRows), first);
        var remarks = Rows(table, first, table.RowCount);
        if (!body.All(row => row.Any(HeaderRow.IsValue)) || !remarks.Any(row => BreaksPattern(row, body)))
            return table;

        var words = remarks[0].First(cell => cell != "");
        var quote = words.Length > LongestQuote ? $"{words[..LongestQuote]}…" : words;
        notes.Add(
            $"In {table.Name}, the text from row {table.RowNumber(first)} on ('{quote}') "
                + "is taken for notes below the table, and is left out."
        );
        return FirstRows(table, first);
    }

    private static bool IsFewWords(string[] row) =>
        2 * row.Count(cell => cell != "") < row.Length && !row.Any(HeaderRow.IsValue);

    /// <summary>Tells a remark from a patient of whom little is known, by the first column, where ids are.</summary>
    private static bool BreaksPattern(string[] row, string[][] body)
    {
        var key = Enumerable.Range(0, row.Length).FirstOrDefault(column => body.All(above => above[column] != ""), -1);
        if (key < 0)
            return false;

        var isWordAmongNumbers = body.All(above => HeaderRow.IsValue(above[key]));
        var isPhraseAmongWords = row[key].Contains(' ') && !body.Any(above => above[key].Contains(' '));
        return row[key] == "" || isWordAmongNumbers || isPhraseAmongWords;
    }

    private static string[][] Rows(Table table, int start, int end) =>
        [.. Enumerable.Range(start, end - start).Select(row => Cells(table, row))];

    private static string[] Cells(Table table, int row) =>
        [.. Enumerable.Range(0, table.Columns.Length).Select(column => table[row, column].ToString())];

    private static Table FirstRows(Table table, int count)
    {
        var shorter = new Table(table.Name, table.Columns)
        {
            Format = table.Format,
            MayUseDecimalComma = table.MayUseDecimalComma,
            KnownMark = table.KnownMark,
        };
        var block = shorter.AddBlock();
        for (var row = 0; row < count; row++)
        {
            for (var column = 0; column < block.Width; column++)
                block.AddCell(table[row, column]);
            block.EndRow(table.RowNumber(row));
        }

        return shorter;
    }
}
