namespace Sojourn.TrialFiles;

/// <summary>Reads text whose columns are separated by one space or several.</summary>
internal static class SpacedText
{
    public static Table Read(string name, TextPart text, SpacedHeader header, FaultLog faults)
    {
        string[] columns = header.HasRowNames ? ["", .. header.Names] : header.Names;
        var table = new Table(name, columns) { Format = "text separated by spaces" };
        var block = table.AddBlock(text.Bytes.Count);
        List<Range> cells = [];
        using var reader = text.Open();
        for (var number = text.FirstLine; reader.ReadLine() is { } line; number++)
        {
            if (number <= header.Line)
                continue;
            if (line.Length > Limits.LineLength)
                throw DelimitedRows.TooLong(name, number);
            if (!SpacedLine.TrySplit(line, cells))
                throw DelimitedRows.UnclosedQuote(name, number);
            if (cells.Count == 0)
                continue;

            // Nothing marks an empty cell, so in a row of another width no value can be placed.
            if (cells.Count != columns.Length)
            {
                faults.Add(WrongWidth(number, cells.Count, columns.Length));
                continue;
            }

            foreach (var cell in cells)
                block.AddCell(SpacedLine.Unquote(line.AsSpan(cell)));
            block.EndRow(number);
        }

        return table;
    }

    private static Fault WrongWidth(int line, int cells, int columns)
    {
        var counts = $"it has {cells} cells for {columns} columns.";
        if (cells > columns)
            return new("too many cells", line, Patient: null, $"{counts} A value with a space in it needs quotes.");

        const string advice = "Between spaces, write a missing value as NA, and quote a header of several words.";
        return new("too few cells", line, Patient: null, $"{counts} {advice}");
    }
}
