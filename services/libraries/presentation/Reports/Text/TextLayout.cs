using System.Text;

namespace Sojourn.Reports;

/// <summary>Lays out plain text, the same in a terminal, a pipe and a log.</summary>
public static class TextLayout
{
    private const int Width = 100;

    /// <summary>Replaces control characters, with which a user's text could otherwise drive the terminal.</summary>
    public static string Inert(string text) =>
        string.Concat(text.Select(character => char.IsControl(character) && character != '\n' ? '\uFFFD' : character));

    /// <summary>A paragraph, wrapped, with later lines indented as far as the lead is long.</summary>
    public static StringBuilder Paragraph(this StringBuilder output, string lead, string text)
    {
        var line = new StringBuilder(lead);
        foreach (var word in text.Split(' '))
        {
            if (line.Length > lead.Length && line.Length + 1 + word.Length > Width)
            {
                output.Append(line).Append('\n');
                line.Clear().Append(' ', lead.Length);
            }

            if (line.Length > lead.Length)
                line.Append(' ');
            line.Append(word);
        }

        return output.Append(line).Append('\n');
    }

    /// <summary>
    /// Aligned columns. The first <paramref name="textColumns"/> are flush left. The rest hold numbers, and are flush
    /// right. A row may have fewer cells than the others.
    /// </summary>
    public static StringBuilder Columns(
        this StringBuilder output,
        string indent,
        IReadOnlyList<string[]> rows,
        int textColumns = 1
    )
    {
        var widths = new int[rows.Max(row => row.Length)];
        foreach (var row in rows)
        {
            for (var column = 0; column < row.Length; column++)
                widths[column] = Math.Max(widths[column], row[column].Length);
        }

        string Pad(string cell, int column) =>
            column < textColumns ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]);

        foreach (var row in rows)
        {
            var line = indent + string.Join("  ", row.Select(Pad));
            output.Append(line.TrimEnd()).Append('\n');
        }

        return output;
    }
}
