using System.Text;
using System.Xml.Linq;
using OxyPlot;

namespace Sojourn.Reports;

/// <summary>Turns an OxyPlot model, and the users' text in it, into SVG that can stand inside a page.</summary>
internal static class Svg
{
    /// <summary>OxyPlot reads ^{ and _{ as formulas, so a user's brace passes through it as this character.</summary>
    private const char BraceStandIn = '\uE000';

    private const int MostLabelLines = 3;

    /// <summary>A description is for screen readers, so it should stay on one line.</summary>
    private const int DescriptionWidth = 1000;

    /// <summary>Users' text for a label, wrapped at a number of characters, and cut short if it is too long.</summary>
    public static string Label(string text, int width)
    {
        var lines = Wrap(TextLayout.Inert(text).ReplaceLineEndings(" "), width);
        var label = string.Join('\n', lines.Take(MostLabelLines));
        if (lines.Count > MostLabelLines)
            label += "…";

        // XML does not allow U+FFFE and U+FFFF.
        return label.Replace('{', BraceStandIn).Replace('\uFFFE', '\uFFFD').Replace('\uFFFF', '\uFFFD');
    }

    /// <summary>A figure that scales with the page.</summary>
    public static Markup Render(PlotModel model, int width, int height, string description)
    {
        var svg = XElement.Parse(SvgExporter.ExportToString(model, width, height, isDocument: false));

        // Clip paths have ids, which would collide among the figures of one page; no figure draws outside its axes.
        svg.Descendants().Where(element => element.Name.LocalName is "clipPath" or "defs").Remove();
        foreach (var element in svg.Descendants())
        {
            CopyStyleToAttributes(element);
            element
                .Attributes()
                .Where(attribute => attribute.Name.LocalName is "style" or "clip-path" or "font-family")
                .Remove();
            if (element.Name.LocalName == "text")
                element.Value = RestoreBraces(element.Value);
        }

        svg.ReplaceAttributes(
            new XAttribute("class", "figure"),
            new XAttribute("viewBox", $"0 0 {width} {height}"),
            new XAttribute("font-family", "Helvetica, Arial, sans-serif"),
            new XAttribute("role", "img"),
            new XAttribute("aria-label", RestoreBraces(Label(description, DescriptionWidth)))
        );
        return Markup.Trusted(svg.ToString(SaveOptions.DisableFormatting));
    }

    /// <summary>Breaks lines at spaces, and within any word that is longer than a line.</summary>
    private static List<string> Wrap(string text, int width)
    {
        var pieces = text.Split(' ').SelectMany(word => word.EnumerateRunes().Chunk(width));
        List<string> lines = [""];
        foreach (var word in pieces.Select(string.Concat<Rune>))
        {
            if (lines[^1] is "")
                lines[^1] = word;
            else if (lines[^1].Length + 1 + word.Length > width)
                lines.Add(word);
            else
                lines[^1] += $" {word}";
        }

        return lines;
    }

    /// <summary>A page's content security policy would block style="fill:red", but not fill="red".</summary>
    private static void CopyStyleToAttributes(XElement element)
    {
        var style = (string?)element.Attribute("style") ?? "";
        foreach (var declaration in style.Split(';', StringSplitOptions.RemoveEmptyEntries))
        {
            var nameAndValue = declaration.Split(':', 2, StringSplitOptions.TrimEntries);
            element.SetAttributeValue(nameAndValue[0], nameAndValue[1]);
        }
    }

    private static string RestoreBraces(string text) => text.Replace(BraceStandIn, '{');
}
