using System.Runtime.CompilerServices;
using System.Text;

namespace Sojourn.Reports;

/// <summary>
/// HTML that is safe to put in a page. It can only be made from an interpolated literal, whose holes are escaped
/// unless they are markup too. Verifying a bundle compares its report byte for byte, so even white space matters.
/// </summary>
[InterpolatedStringHandler]
public sealed class Markup(int literalLength, int formattedCount)
{
    private readonly StringBuilder text = new(literalLength + 16 * formattedCount);

    public static Markup Empty => new(0, 0);

    /// <summary>Makes the compiler build an interpolated literal as markup, and not as a string.</summary>
    public static Markup Of(Markup markup) => markup;

    /// <param name="textColumns">How many columns hold text. The rest hold numbers, and are flush right.</param>
    public static Markup Table(string caption, IEnumerable<string[]> headingsThenRows, int textColumns = 1)
    {
        string Alignment(int column) => column < textColumns ? "text" : "number";

        Markup Heading(string cell, int column) => Of($"<th scope=\"col\" class=\"{Alignment(column)}\">{cell}</th>");

        Markup Cell(string cell, int column) =>
            column == 0 ? Of($"<th scope=\"row\">{cell}</th>") : Of($"<td class=\"{Alignment(column)}\">{cell}</td>");

        var headings = headingsThenRows.First().Select(Heading);
        var rows = headingsThenRows.Skip(1).Select(row => Of($"<tr>{row.Select(Cell)}</tr>"));
        return Of(
            $"<div class=\"table\"><table><caption>{caption}</caption>"
                + $"<thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table></div>"
        );
    }

    public static Markup Table(string caption, Listing listing)
    {
        if (listing.Rows is [])
            return Of($"<p>{listing.WhenEmpty}</p>");
        return Table(caption, [listing.Headings, .. listing.Rows], textColumns: listing.Headings.Length);
    }

    public static Markup List(IEnumerable<string> items)
    {
        var entries = items.Select(item => Of($"<li>{item}</li>"));
        return Of($"<ul>{entries}</ul>");
    }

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
