using System.Xml.Linq;
using OxyPlot;
using OxyPlot.Axes;
using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>What all figures share: their colours, their axes, and how an OxyPlot model becomes SVG inside a page.</summary>
public static class Figure
{
    internal static readonly OxyColor Ink = OxyColor.Parse("#1c2430"),
        Grey = OxyColor.Parse("#6b7583");

    /// <summary>OxyPlot reads ^{ and _{ as formulas, so braces in users' text pass through it as this private character.</summary>
    private const char Brace = '\uE000';

    // Okabe and Ito's colours, which colour-blind readers can tell apart; dashes and shapes repeat the difference for print.
    private static readonly string[] Colours = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];
    private static readonly double[]?[] Dashes = [null, [4, 2], [1, 1.5]];
    private static readonly (MarkerType Type, string Path)[] Markers =
    [
        (MarkerType.Circle, "M11 6a4 4 0 1 0 8 0a4 4 0 1 0-8 0"),
        (MarkerType.Square, "M11 2h8v8h-8z"),
        (MarkerType.Triangle, "M15 1l5 9h-10z"),
    ];

    /// <summary>In HTML and not in the picture, so that long names wrap.</summary>
    public static Markup Legend(IEnumerable<string> names, bool withMarkers = false) =>
        Of(
            $"<ul class=\"legend\">{names.Select((name, series) => Of($"""
        <li><svg width="30" height="12" aria-hidden="true"><path d="M0 6h30" stroke="{Colours[series % Colours.Length]}" stroke-width="2" stroke-dasharray="{(withMarkers ? "" : string.Join(' ', Dash(series)?.Select(length => 2 * length) ?? []))}"/>{(withMarkers
            ? Of($"<path d=\"{Markers[series % Markers.Length].Path}\" fill=\"{Colours[series % Colours.Length]}\"/>") : Empty)}</svg>{name}</li>
        """))}</ul>"
        );

    internal static OxyColor Colour(int series) => OxyColor.Parse(Colours[series % Colours.Length]);

    internal static double[]? Dash(int series) => Dashes[series % Dashes.Length];

    internal static MarkerType Marker(int series) => Markers[series % Markers.Length].Type;

    internal static PlotModel Model() =>
        new()
        {
            DefaultFont = "Helvetica",
            DefaultFontSize = 13,
            TextColor = Ink,
            PlotAreaBorderThickness = new(0),
            Padding = new(4, 8, 14, 4),
            Culture = System.Globalization.CultureInfo.InvariantCulture,
        };

    internal static T Styled<T>(this T axis, AxisPosition position, string title)
        where T : Axis
    {
        (axis.Position, axis.Title, axis.AxislineStyle, axis.AxislineColor, axis.TicklineColor, axis.MinorTickSize) = (
            position,
            title,
            LineStyle.Solid,
            Grey,
            Grey,
            0
        );
        (axis.MajorGridlineStyle, axis.MajorGridlineColor, axis.IntervalLength, axis.AxisTitleDistance) = (
            LineStyle.Solid,
            OxyColor.Parse("#e9ecf0"),
            position == AxisPosition.Left ? 36 : 60,
            position == AxisPosition.Left ? 16 : 6
        );
        return axis;
    }

    /// <summary>Users' text for a label, broken into at most three lines.</summary>
    internal static string Label(string text, int width)
    {
        List<string> lines = [""];
        foreach (
            var word in TextLayout
                .Inert(text)
                .ReplaceLineEndings(" ")
                .Split(' ')
                .SelectMany(word => word.EnumerateRunes().Chunk(width).Select(string.Concat<System.Text.Rune>))
        )
        {
            if (lines[^1] is not "" && lines[^1].Length + 1 + word.Length > width)
                lines.Add("");
            lines[^1] += lines[^1] is "" ? word : $" {word}";
        }

        return (string.Join('\n', lines.Take(3)) + (lines.Count > 3 ? "…" : ""))
            .Replace('{', Brace)
            .Replace('\uFFFE', '\uFFFD')
            .Replace('\uFFFF', '\uFFFD');
    }

    /// <summary>Scalable SVG without style attributes, which a page's content security policy would block.</summary>
    internal static Markup ToSvg(PlotModel model, int width, int height, string description)
    {
        var svg = XElement.Parse(SvgExporter.ExportToString(model, width, height, isDocument: false));

        // Clip paths have ids, which would collide among the figures of one page; no figure draws outside its axes.
        svg.Descendants().Where(element => element.Name.LocalName is "clipPath" or "defs").Remove();
        foreach (var element in svg.Descendants())
        {
            foreach (
                var declaration in ((string?)element.Attribute("style") ?? "")
                    .Split(';', StringSplitOptions.RemoveEmptyEntries)
                    .Select(text => text.Split(':', 2, StringSplitOptions.TrimEntries))
            )
                element.SetAttributeValue(declaration[0], declaration[1]);
            element
                .Attributes()
                .Where(attribute => attribute.Name.LocalName is "style" or "clip-path" or "font-family")
                .Remove();
            if (element.Name.LocalName == "text")
                element.Value = element.Value.Replace(Brace, '{');
        }

        svg.ReplaceAttributes(
            new XAttribute("class", "figure"),
            new XAttribute("viewBox", $"0 0 {width} {height}"),
            new XAttribute("font-family", "Helvetica, Arial, sans-serif"),
            new XAttribute("role", "img"),
            new XAttribute("aria-label", Label(description, 1000).Replace(Brace, '{'))
        );
        return Trusted(svg.ToString(SaveOptions.DisableFormatting));
    }
}
