using nietras.SeparatedValues;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Cuts delimited text into rows, and numbers them by the lines on which they start.</summary>
internal static class DelimitedRows
{
    /// <summary>Ctrl-Z, with which old Windows programs end a file.</summary>
    private const string EndOfFileMark = "\u001A";

    /// <param name="name">The file's name, for messages.</param>
    /// <param name="visit">Is given each row and its line, and returns whether to go on.</param>
    public static void ForEach(string name, TextPart part, char separator, Func<SepReader.Row, int, bool> visit)
    {
        using var text = part.Open();

        // Lines are counted here because Sep misnumbers the first rows when it is not given the header.
        var line = part.FirstLine;
        try
        {
            using var reader = new Sep(separator)
                .Reader(options => options with { HasHeader = false, DisableColCountCheck = true })
                .From(text);
            foreach (var row in reader)
            {
                if (row.Span.Length > Limits.LineLength)
                    throw TooLong(name, line);

                var hasBreaks = row.Span.ContainsAny('\n', '\r');
                if (hasBreaks)
                    RequireQuotedBreaks(name, row, line);
                if (row.Span is not EndOfFileMark && !visit(row, line))
                    return;

                line++;
                if (hasBreaks)
                    line += row.Span.Count('\n') + row.Span.Count('\r') - row.Span.Count("\r\n");
            }
        }
        catch (NotSupportedException)
        {
            // This is how Sep says that a row has outgrown its buffer.
            throw TooLong(name, line);
        }
    }

    public static InputException TooLong(string name, int line) =>
        new(
            $"{name}, row {line}: the row is longer than the limit of {Limits.LineLength:N0} characters. "
                + "Is a closing quote missing?"
        );

    public static InputException UnclosedQuote(string name, int line) =>
        new(
            $"{name}, row {line}: a quote (\") is opened and not closed. "
                + "Remove it, or put the whole value in quotes and double it."
        );

    /// <summary>A stray quote would swallow the rows after it, and their patients with them.</summary>
    private static void RequireQuotedBreaks(string name, SepReader.Row row, int line)
    {
        for (var column = 0; column < row.ColCount; column++)
        {
            var cell = row[column].Span;
            if (cell.ContainsAny('\n', '\r') && !IsWellQuoted(cell))
                throw UnclosedQuote(name, line);
        }
    }

    /// <summary>Whether the whole cell is in quotes, and every quote inside is doubled.</summary>
    private static bool IsWellQuoted(ReadOnlySpan<char> cell) =>
        cell.Trim() is ['"', .. var inner, '"'] && !inner.ToString().Replace("\"\"", "").Contains('"');
}
