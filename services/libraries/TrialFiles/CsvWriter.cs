using System.Buffers;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Writes CSV in which no text can run as a spreadsheet formula.</summary>
public sealed class CsvWriter(TextWriter output)
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\t\r\n");
    private bool rowIsOpen;

    public CsvWriter Number(double? value) =>
        Cell(value is { } number && !double.IsNaN(number) ? NumberText.Exact(number) : "");

    /// <summary>Text that a spreadsheet would take for a formula gets an apostrophe in front. A number is no formula.</summary>
    public CsvWriter Text(string? text)
    {
        text ??= "";
        if (
            text.AsSpan().TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r', ..]
            && !NumberText.TryParse(text, out _)
        )
            text = $"'{text}";
        return Cell(text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"")}\"" : text);
    }

    public CsvWriter Texts(params IEnumerable<string?> texts) =>
        texts.Aggregate(this, (writer, text) => writer.Text(text));

    public void EndRow()
    {
        output.Write('\n');
        rowIsOpen = false;
    }

    private CsvWriter Cell(string cell)
    {
        if (rowIsOpen)
            output.Write(',');
        output.Write(cell);
        rowIsOpen = true;
        return this;
    }
}
