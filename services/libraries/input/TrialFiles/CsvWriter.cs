using System.Buffers;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Writes CSV in which no text can run as a spreadsheet formula.</summary>
public sealed class CsvWriter(TextWriter output)
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\t\r\n");
    private bool rowIsOpen;

    /// <summary>A number that reads back exactly. Null and NaN leave the cell empty.</summary>
    public CsvWriter Number(double? value) =>
        Cell(value is { } number && !double.IsNaN(number) ? NumberText.Exact(number) : "");

    /// <summary>
    /// Text that a spreadsheet would take for a formula gets an apostrophe in front. A number is no formula.
    /// </summary>
    public CsvWriter Text(string? text)
    {
        text ??= "";
        if (LooksLikeFormula(text))
            text = $"'{text}";
        if (text.AsSpan().ContainsAny(NeedQuotes))
            text = $"\"{text.Replace("\"", "\"\"")}\"";
        return Cell(text);
    }

    public CsvWriter Texts(params IEnumerable<string?> texts)
    {
        foreach (var text in texts)
            Text(text);
        return this;
    }

    public void EndRow()
    {
        output.Write('\n');
        rowIsOpen = false;
    }

    private static bool LooksLikeFormula(string text)
    {
        var startsLikeFormula = text.AsSpan().TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r', ..];
        return startsLikeFormula && !NumberText.TryParse(text, out _);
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
