using nietras.SeparatedValues;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Reads CSV and its kin, however they were saved.</summary>
internal static class DelimitedText
{
    public const int SmallestPart = 4 << 20;

    private const string Separators = ",;\t|";

    /// <param name="mostParts">How many threads may share the work; by default, up to four for a large file. It does not change the table.</param>
    public static Table Read(string name, ArraySegment<byte> bytes, FaultLog faults, int? mostParts = null)
    {
        var whole = TextPart.Whole(bytes);
        var (separator, skipped) = Sniff(name, whole);
        var sample = Sample(name, whole, separator, skipped);
        if (sample.Count == 0)
            throw new InputException($"{name} is empty.");
        var header = HeaderRow.Find([.. sample.Select(row => row.Cells)]);
        var columns = HeaderRow.Names(sample[header].Cells);

        // R's write.table puts quoted row names first, and leaves the header one cell short.
        if (
            sample.Count > header + 1
            && sample
                .Skip(header + 1)
                .All(row => row.Cells.Length == columns.Length + 1 && row.StartsQuoted && row.Cells[^1] != "")
        )
            columns = ["", .. columns];

        var table = new Table(name, columns)
        {
            Format =
                $"text separated by {separator switch { ',' => "commas", ';' => "semicolons", '\t' => "tabs", _ => "bars" }}",
            MayUseDecimalComma = separator == ';',
        };
        var parts = whole.Split(mostParts ?? Math.Min(4, bytes.Count / SmallestPart));
        var (blocks, logs) = (
            parts.ConvertAll(part => table.AddBlock(part.Bytes.Count, (double)part.Bytes.Count / whole.Bytes.Count)),
            parts.ConvertAll(_ => new FaultLog())
        );
        SideBySide.Run(parts.Count, k => ForEachRow(name, parts[k], separator, (row, line) =>
            {
                if (line > sample[header].Line)
                    AddRow(blocks[k], row, line, logs[k]);
                return true;
            }));
        logs.ForEach(faults.AddAll);
        return table;
    }

    private static void AddRow(RowBlock block, SepReader.Row row, int line, FaultLog faults)
    {
        var width = block.Width;
        for (var c = width; c < row.ColCount; c++)
        {
            if (Unquote(row[c].Span).IsWhiteSpace())
                continue;
            faults.Add(
                new(
                    "too many cells",
                    line,
                    null,
                    $"it has {row.ColCount} cells under {width} headers. A value with the separator in it needs quotes."
                )
            );
            return;
        }

        var hasQuotes = row.Span.Contains('"');
        for (var c = 0; c < Math.Min(width, row.ColCount); c++)
            block.AddCell(hasQuotes ? Unquote(row[c].Span) : row[c].Span);
        block.EndRow(line);
    }

    private static ReadOnlySpan<char> Unquote(ReadOnlySpan<char> cell)
    {
        if (!cell.Contains('"'))
            return cell;
        // Excel writes ="007" to keep the zeros.
        var inner = cell.Trim() switch
        {
            ['"', .. var text, '"'] => text,
            ['=', '"', .. var text, '"'] => text,
            _ => cell,
        };
        return inner.Contains('"') ? inner.ToString().Replace("\"\"", "\"") : inner;
    }

    /// <summary>The separator that splits most of the first lines alike, and 1 if the first line only declares it.</summary>
    private static (char Separator, int SkippedLines) Sniff(string name, TextPart whole)
    {
        using var reader = whole.Open();
        var start = new char[1 << 17];
        var text = new string(start, 0, reader.ReadBlock(start));
        if (text.Contains('\0'))
            throw new InputException($"{name} is not a text file, nor in another format that Sojourn reads.");
        var lines = text.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
            .Take(HeaderRow.SampleRows)
            .ToArray();
        if (
            lines is [var first, ..]
            && first.Trim('"') is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', var declared]
            && Separators.Contains(declared)
        )
            return (declared, 1);

        string[] unquoted =
        [
            .. lines.Select(line => string.Concat(line.Split('"').Where((_, piece) => piece % 2 == 0))),
        ];
        (int Lines, int Cells) Agreement(char separator) =>
            unquoted
                .Select(line => line.AsSpan().Count(separator))
                .Where(count => count > 0)
                .CountBy(count => count)
                .Select(pair => (pair.Value, pair.Key))
                .DefaultIfEmpty()
                .Max();
        return (Separators.MaxBy(Agreement), 0);
    }

    private static List<(string[] Cells, int Line, bool StartsQuoted)> Sample(
        string name,
        TextPart whole,
        char separator,
        int skipped
    )
    {
        List<(string[] Cells, int, bool)> rows = [];
        ForEachRow(name, whole, separator, (row, line) =>
        {
            var cells = new string[row.ColCount];
            for (var c = 0; c < cells.Length; c++)
                cells[c] = Unquote(row[c].Span).Trim().ToString();
            if (line > skipped && cells.Any(cell => cell != ""))
                rows.Add((cells, line, row.Span is ['"', ..]));
            return rows.Count < HeaderRow.SampleRows;
        });
        return rows;
    }

    private static void ForEachRow(string name, TextPart part, char separator, Func<SepReader.Row, int, bool> take)
    {
        using var text = part.Open();
        var line = part.FirstLine;
        InputException TooLong() =>
            new(
                $"{name}, row {line}: the row is longer than the limit of {Limits.LineLength:N0} characters. Is a closing quote missing?"
            );
        try
        {
            using var reader = new Sep(separator)
                .Reader(options => options with { HasHeader = false, DisableColCountCheck = true })
                .From(text);
            foreach (var row in reader)
            {
                if (row.Span.Length > Limits.LineLength)
                    throw TooLong();
                var hasBreaks = row.Span.ContainsAny('\n', '\r');
                if (hasBreaks)
                    RequireQuotedBreaks(name, row, line);

                // The end-of-file mark of old Windows programs.
                if (row.Span is not "\u001A" && !take(row, line))
                    return;

                // Counted here because Sep misnumbers the first rows when it is not given the header.
                line += 1 + (hasBreaks ? row.Span.Count('\n') + row.Span.Count('\r') - row.Span.Count("\r\n") : 0);
            }
        }
        catch (NotSupportedException)
        {
            throw TooLong();
        }
    }

    /// <summary>A stray quote would swallow the rows after it, and their patients with them.</summary>
    private static void RequireQuotedBreaks(string name, SepReader.Row row, int line)
    {
        for (var c = 0; c < row.ColCount; c++)
        {
            var cell = row[c].Span;
            if (
                cell.ContainsAny('\n', '\r')
                && (cell.Trim() is not ['"', .. var inner, '"'] || inner.ToString().Replace("\"\"", "").Contains('"'))
            )
                throw new InputException(
                    $"{name}, row {line}: a quote (\") is opened and not closed. Remove it, or put the whole value in quotes and double it."
                );
        }
    }
}
