using OxyPlot;
using OxyPlot.Axes;
using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The look that all figures share: their colours, dashes, markers, axes and legends.</summary>
public static class Figure
{
    /// <summary>In pixels, before the page scales the figure.</summary>
    internal const int StandardWidth = 440;

    internal static readonly OxyColor Ink = OxyColor.Parse("#1c2430");
    internal static readonly OxyColor Grey = OxyColor.Parse("#6b7583");

    // Colour-blind readers can tell Okabe and Ito's colours apart. Dashes and markers repeat the difference for print.
    private static readonly string[] Colours = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];
    private static readonly double[]?[] Dashes = [null, [4, 2], [1, 1.5]];
    private static readonly (MarkerType Type, string LegendPath)[] Markers =
    [
        (MarkerType.Circle, "M11 6a4 4 0 1 0 8 0a4 4 0 1 0-8 0"),
        (MarkerType.Square, "M11 2h8v8h-8z"),
        (MarkerType.Triangle, "M15 1l5 9h-10z"),
    ];

    /// <summary>In HTML and not in the picture, so that long names wrap.</summary>
    public static Markup Legend(IEnumerable<string> names, bool withMarkers = false)
    {
        var entries = names.Select((name, series) => Of($"<li>{Swatch(series, withMarkers)}{name}</li>"));
        return Of($"<ul class=\"legend\">{entries}</ul>");
    }

    /// <summary>The same for filled areas.</summary>
    internal static Markup AreaLegend(IEnumerable<string> names)
    {
        static Markup Square(int series)
        {
            var square = Of($"""<path d="M0 0h12v12h-12z" fill="{ColourCode(series)}"/>""");
            return Of($"""<svg width="12" height="12" aria-hidden="true">{square}</svg>""");
        }

        return Of(
            $"<ul class=\"legend\">{names.Select((name, series) => Of($"<li>{Square(series)}{name}</li>"))}</ul>"
        );
    }

    internal static string ColourCode(int series) => Colours[series % Colours.Length];

    internal static OxyColor Colour(int series) => OxyColor.Parse(ColourCode(series));

    /// <summary>The lengths of dash and gap, in widths of the line; null for a solid line.</summary>
    internal static double[]? Dash(int series) => Dashes[series % Dashes.Length];

    internal static MarkerType Marker(int series) => Markers[series % Markers.Length].Type;

    internal static PlotModel Model() =>
        new()
        {
            DefaultFont = "Helvetica",
            DefaultFontSize = 13,
            TextColor = Ink,
            PlotAreaBorderThickness = new(0),
            Padding = new(left: 4, top: 8, right: 14, bottom: 4),
            Culture = System.Globalization.CultureInfo.InvariantCulture,
        };

    /// <summary>Styles an axis, and adds it to a plot.</summary>
    internal static void AddAxis(this PlotModel model, Axis axis, AxisPosition position, string title)
    {
        var isVertical = position == AxisPosition.Left;
        axis.Position = position;
        axis.Title = title;
        axis.AxislineStyle = LineStyle.Solid;
        axis.AxislineColor = Grey;
        axis.TicklineColor = Grey;
        axis.MinorTickSize = 0;
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = OxyColor.Parse("#e9ecf0");
        axis.IntervalLength = isVertical ? 36 : 60;
        axis.AxisTitleDistance = isVertical ? 16 : 6;
        model.Axes.Add(axis);
    }

    /// <summary>A short sample of a series: a solid line through its marker, or a line with its dashes.</summary>
    private static Markup Swatch(int series, bool withMarker)
    {
        const int LineWidth = 2;
        var colour = ColourCode(series);
        var dashes = withMarker ? [] : Dash(series) ?? [];
        var dashArray = string.Join(' ', dashes.Select(length => LineWidth * length));
        var line = Of(
            $"""<path d="M0 6h30" stroke="{colour}" stroke-width="{LineWidth}" stroke-dasharray="{dashArray}"/>"""
        );
        var markerPath = Markers[series % Markers.Length].LegendPath;
        var marker = withMarker ? Of($"""<path d="{markerPath}" fill="{colour}"/>""") : Empty;
        return Of($"""<svg width="30" height="12" aria-hidden="true">{line}{marker}</svg>""");
    }
}
