using System.Runtime.CompilerServices;
using System.Text;

namespace Sojourn.Reports;

/// <summary>HTML that is safe to put in a page. It can only be made from an interpolated literal, whose holes are escaped unless they are markup too.</summary>
[InterpolatedStringHandler]
public sealed class Markup(int literalLength, int formattedCount)
{
    private readonly StringBuilder text = new(literalLength + 16 * formattedCount);

    public static Markup Empty => new(0, 0);

    public static Markup Of(Markup markup) => markup;

    /// <param name="textColumns">How many columns hold text. The rest hold numbers, and are flush right.</param>
    public static Markup Table(string caption, IEnumerable<string[]> headingsThenRows, int textColumns = 1)
    {
        Markup Row(string[] cells, bool isHeading) =>
            Of(
                $"<tr>{cells.Select((cell, c) => (isHeading, c) switch
        {
            (true, _) => Of($"<th scope=\"col\" class=\"{(c < textColumns ? "text" : "number")}\">{cell}</th>"),
            (_, 0) => Of($"<th scope=\"row\">{cell}</th>"),
            _ => Of($"<td class=\"{(c < textColumns ? "text" : "number")}\">{cell}</td>"),
        })}</tr>"
            );

        return Of(
            $"<div class=\"table\"><table><caption>{caption}</caption><thead>{Row(headingsThenRows.First(), true)}</thead><tbody>{headingsThenRows.Skip(1).Select(row => Row(row, false))}</tbody></table></div>"
        );
    }

    public static Markup Table(string caption, Listing listing) =>
        listing.Rows is []
            ? Of($"<p>{listing.WhenEmpty}</p>")
            : Table(caption, [listing.Headings, .. listing.Rows], listing.Headings.Length);

    public static Markup List(IEnumerable<string> items) =>
        Of($"<ul>{items.Select(item => Of($"<li>{item}</li>"))}</ul>");

    public void AppendLiteral(string literal) => text.Append(literal);

    public void AppendFormatted(Markup markup) => text.Append(markup.text);

    public void AppendFormatted(IEnumerable<Markup> pieces)
    {
        foreach (var piece in pieces)
            AppendFormatted(piece);
    }

    public void AppendFormatted(string? value) =>
        text.Append(
            TextLayout
                .Inert(value ?? "")
                .Replace("&", "&amp;")
                .Replace("<", "&lt;")
                .Replace(">", "&gt;")
                .Replace("\"", "&quot;")
                .Replace("'", "&#39;")
        );

    public void AppendFormatted(int value) => text.Append(value);

    public override string ToString() => text.ToString();

    /// <summary>For text that an XML writer or this assembly's own resources have made safe.</summary>
    internal static Markup Trusted(string html)
    {
        var markup = new Markup(html.Length, 0);
        markup.AppendLiteral(html);
        return markup;
    }
}
