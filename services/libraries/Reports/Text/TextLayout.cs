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

            line.Append(line.Length > lead.Length ? " " : "").Append(word);
        }

        return output.Append(line).Append('\n');
    }

    /// <summary>Aligned columns. The first <paramref name="textColumns"/> are flush left, and the rest, for numbers, flush right.</summary>
    public static StringBuilder Columns(
        this StringBuilder output,
        string indent,
        IReadOnlyList<string[]> rows,
        int textColumns = 1
    )
    {
        int[] widths =
        [
            .. Enumerable
                .Range(0, rows.Max(row => row.Length))
                .Select(c => rows.Max(row => c < row.Length ? row[c].Length : 0)),
        ];
        foreach (var row in rows)
            output
                .Append(
                    (
                        indent
                        + string.Join(
                            "  ",
                            row.Select(
                                (cell, c) => c < textColumns ? cell.PadRight(widths[c]) : cell.PadLeft(widths[c])
                            )
                        )
                    ).TrimEnd()
                )
                .Append('\n');
        return output;
    }
}
