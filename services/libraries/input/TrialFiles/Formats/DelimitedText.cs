using nietras.SeparatedValues;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Reads CSV and its kin, however they were saved.</summary>
internal static class DelimitedText
{
    /// <summary>In bytes. Less than this is not worth a thread.</summary>
    public const int SmallestPart = 4 << 20;

    private const int MostThreads = 4;

    /// <param name="mostParts">
    /// How many threads may share the work; by default, up to four for a large file. It does not change the table.
    /// </param>
    public static Table Read(string name, ArraySegment<byte> bytes, FaultLog faults, int? mostParts = null)
    {
        var whole = TextPart.Whole(bytes);
        var lines = whole.FirstLines(name);
        var dialect = TextDialect.Declared(lines) ?? TextDialect.Detect(lines);
        return Read(name, whole, dialect, headerRow: null, faults, notes: [], mostParts);
    }

    /// <param name="headerRow">The line of the header, with which the text then starts; null to search for it.</param>
    public static Table Read(
        string name,
        TextPart whole,
        TextDialect dialect,
        int? headerRow,
        FaultLog faults,
        List<string> notes,
        int? mostParts = null
    )
    {
        var sample = ReadSample(name, whole, dialect);
        if (headerRow is { } wanted && sample.FirstOrDefault()?.Line != wanted)
            throw HeaderRow.Absent(name, wanted);
        if (sample.Count == 0)
            throw new InputException($"{name} is empty.");

        int[] lines = [.. sample.Select(row => row.Line)];
        var header = headerRow is null ? HeaderRow.Find(name, [.. sample.Select(row => row.Cells)], lines, notes) : 0;
        var columns = HeaderRow.Names(sample[header].Cells);
        if (HasRowNames(sample[(header + 1)..], columns.Length))
            columns = ["", .. columns];

        var table = new Table(name, columns)
        {
            Format = $"text separated by {dialect.SeparatorName}",
            MayUseDecimalComma = dialect.Separator == ';',
        };

        // Each part has its own block of rows and its own log, so that the threads share nothing.
        var parts = whole.Split(mostParts ?? Math.Min(MostThreads, whole.Bytes.Count / SmallestPart));
        var blocks = parts.ConvertAll(part =>
            table.AddBlock(part.Bytes.Count, share: (double)part.Bytes.Count / whole.Bytes.Count)
        );
        var logs = parts.ConvertAll(_ => new FaultLog());
        var headerLine = sample[header].Line;
        void ReadPart(int part)
        {
            DelimitedRows.ForEach(name, parts[part], dialect.Separator, (row, line) =>
            {
                if (line > headerLine)
                    AddRow(blocks[part], row, line, logs[part]);
                return true;
            });
        }

        SideBySide.Run(parts.Count, ReadPart);
        logs.ForEach(faults.AddAll);
        return table;
    }

    /// <summary>R's write.table puts quoted row names first, and leaves the header one cell short.</summary>
    private static bool HasRowNames(List<SampleRow> dataRows, int headerCells) =>
        dataRows.Count > 0
        && dataRows.All(row => row.Cells.Length == headerCells + 1 && row.StartsQuoted && row.Cells[^1] != "");

    private static void AddRow(RowBlock block, SepReader.Row row, int line, FaultLog faults)
    {
        var width = block.Width;
        for (var column = width; column < row.ColCount; column++)
        {
            if (Unquote(row[column].Span).IsWhiteSpace())
                continue;

            var cause =
                $"it has {row.ColCount} cells under {width} headers. A value with the separator in it needs quotes.";
            faults.Add(new("too many cells", line, Patient: null, cause));
            return;
        }

        var hasQuotes = row.Span.Contains('"');
        for (var column = 0; column < Math.Min(width, row.ColCount); column++)
            block.AddCell(hasQuotes ? Unquote(row[column].Span) : row[column].Span);
        block.EndRow(line);
    }

    private static ReadOnlySpan<char> Unquote(ReadOnlySpan<char> cell)
    {
        if (!cell.Contains('"'))
            return cell;

        var inner = cell.Trim() switch
        {
            ['"', .. var text, '"'] => text,

            // Excel writes ="007" to keep the zeros.
            ['=', '"', .. var text, '"'] => text,
            _ => cell,
        };
        return inner.Contains('"') ? inner.ToString().Replace("\"\"", "\"") : inner;
    }

    /// <summary>The first rows that are not empty, among which the header is.</summary>
    private static List<SampleRow> ReadSample(string name, TextPart whole, TextDialect dialect)
    {
        List<SampleRow> sample = [];
        DelimitedRows.ForEach(name, whole, dialect.Separator, (row, line) =>
        {
            var cells = new string[row.ColCount];
            for (var column = 0; column < cells.Length; column++)
                cells[column] = Unquote(row[column].Span).Trim().ToString();
            if (line > dialect.SkippedLines && cells.Any(cell => cell != ""))
                sample.Add(new(cells, line, StartsQuoted: row.Span.StartsWith('"')));
            return sample.Count < HeaderRow.SampleRows;
        });
        return sample;
    }

    private sealed record SampleRow(string[] Cells, int Line, bool StartsQuoted);
}
