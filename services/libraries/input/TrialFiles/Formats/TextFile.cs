namespace Sojourn.TrialFiles;

/// <summary>Reads a text file by the separator that its first lines show.</summary>
internal static class TextFile
{
    public static Table Read(string name, ArraySegment<byte> bytes, int? headerRow, FaultLog faults, List<string> notes)
    {
        var text = TextPart.Whole(bytes);
        var lines = text.FirstLines(name);
        var declared = TextDialect.Declared(lines);
        if (headerRow is { } row)
        {
            text = text.From(row);
            lines = text.FirstLines(name);
            if (lines.Length == 0 || lines[0].Number != row || string.IsNullOrWhiteSpace(lines[0].Text))
                throw HeaderRow.Absent(name, row);
        }

        var dialect = declared ?? TextDialect.Detect(lines);
        var maySplitAtSpaces = declared is null && !TextDialect.HasTabsBetweenCells(lines);
        if (!maySplitAtSpaces || SpacedHeader.Find(lines, isFirst: headerRow is not null) is not { } header)
            return DelimitedText.Read(name, text, dialect, headerRow, faults, notes);

        // An unquoted space in one value of every row looks the same as row names do.
        if (header.HasRowNames)
        {
            notes.Add(
                $"In {name} the header is one cell shorter than the rows, "
                    + "so the first cell of each row is taken for a row name, as R writes them, and is left out."
            );
        }

        return SpacedText.Read(name, text, header, faults);
    }
}
