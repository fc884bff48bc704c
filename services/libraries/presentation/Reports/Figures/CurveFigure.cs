using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Sojourn.Reports;

/// <summary>A line, with standard errors for a 95% band if it has them.</summary>
public sealed record Curve(IReadOnlyList<double> X, IReadOnlyList<double> Y, IReadOnlyList<double>? Errors = null);

/// <summary>Figures made of lines.</summary>
public static class CurveFigure
{
    /// <summary>The normal distribution's 97.5% quantile: a 95% band is the estimate ± Z standard errors.</summary>
    private const double Z = 1.959963984540054;

    /// <summary>An end of an axis that OxyPlot is to find from the data.</summary>
    private const double Automatic = double.NaN;

    /// <summary>Out of 255. Bands are faint, so that they can overlap.</summary>
    private const byte BandOpacity = 38;

    /// <summary>Marked points joined by lines, from zero up if <paramref name="top"/> is given.</summary>
    /// <param name="wholeX">Whether x is a whole number, so that no tick should fall between two.</param>
    public static Markup Points(
        string description,
        string xTitle,
        string yTitle,
        IEnumerable<Curve> curves,
        double? top = null,
        bool wholeX = false
    )
    {
        var xAxis = new LinearAxis
        {
            MinimumMajorStep = wholeX ? 1 : 0,
            MinimumPadding = 0.03,
            MaximumPadding = 0.03,
            MinimumRange = wholeX ? 2 : 0,
        };
        var yAxis = PaddedAxis();
        yAxis.Minimum = top is null ? Automatic : 0;
        yAxis.Maximum = top ?? Automatic;

        var model = Plot(xAxis, xTitle, yAxis, yTitle);
        AddMarkedLines(model, curves);
        return Svg.Render(model, Figure.StandardWidth, height: 250, description);
    }

    /// <summary>A count that grows over calendar time.</summary>
    public static Markup OverTime(string description, string yTitle, IReadOnlyList<(DateTime At, int Count)> counts)
    {
        var first = counts[0].At;
        var last = counts[^1].At;
        var span = last - first;
        var margin = TimeSpan.FromMinutes(Math.Max(2, span.TotalMinutes / 20));
        var xAxis = new DateTimeAxis
        {
            Minimum = DateTimeAxis.ToDouble(first - margin),
            Maximum = DateTimeAxis.ToDouble(last + margin),
            StringFormat = span > TimeSpan.FromDays(3) ? "yyyy-MM-dd" : "d MMM HH:mm",
        };

        // Dates are long labels, so there are few of them, and the last gets room on the right.
        xAxis.MajorStep = (xAxis.Maximum - xAxis.Minimum) / 3;
        var yAxis = PaddedAxis();
        yAxis.Minimum = 0;
        yAxis.MinimumMajorStep = 1;
        var model = Plot(xAxis, "Recorded (UTC)", yAxis, yTitle);
        model.Padding = new(left: 4, top: 8, right: 36, bottom: 4);

        var curve = new Curve(
            [.. counts.Select(point => DateTimeAxis.ToDouble(point.At))],
            [.. counts.Select(point => (double)point.Count)]
        );
        AddMarkedLines(model, [curve]);
        return Svg.Render(model, Figure.StandardWidth, height: 250, description);
    }

    /// <summary>Curves against the penalty λ on a log scale, with a dotted line at the chosen one.</summary>
    internal static Markup Tuning(string yTitle, IEnumerable<Curve> curves, double chosenLambda)
    {
        var xAxis = new LogarithmicAxis
        {
            MinimumPadding = 0.04,
            MaximumPadding = 0.04,
            StringFormat = "0.######",
        };
        var chosen = new LineAnnotation
        {
            Type = LineAnnotationType.Vertical,
            X = chosenLambda,
            Color = Figure.Ink,
            LineStyle = LineStyle.Dot,
        };
        var model = Plot(xAxis, "Penalty λ", PaddedAxis(), yTitle);
        AddMarkedLines(model, curves);
        model.Annotations.Add(chosen);
        return Svg.Render(model, Figure.StandardWidth, height: 210, "The tuning curve");
    }

    /// <summary>Right-continuous step functions on [0, τ]. Bands are for probabilities, and stay in [0, 1].</summary>
    internal static Markup Steps(
        string description,
        string xTitle,
        string yTitle,
        double tau,
        double? top,
        IEnumerable<Curve> curves
    )
    {
        var xAxis = new LinearAxis { Minimum = 0, Maximum = tau };
        var yAxis = new LinearAxis
        {
            Minimum = 0,
            Maximum = top ?? Automatic,
            MaximumPadding = 0.05,
        };
        var model = Plot(xAxis, xTitle, yAxis, yTitle);
        foreach (var (index, curve) in curves.Index())
        {
            if (curve.Errors is { } errors)
            {
                var lower = Stairs(curve, k => Math.Max(0, curve.Y[k] - Z * errors[k]));
                var upper = Stairs(curve, k => Math.Min(1, curve.Y[k] + Z * errors[k]));
                model.Series.Add(Band(index, lower, upper));
            }

            model.Series.Add(Line(index, Stairs(curve, k => curve.Y[k])));
        }

        return Svg.Render(model, width: 340, height: 230, description);
    }

    /// <summary>The corners of a staircase that steps where a curve does, to a height given by the index.</summary>
    private static IEnumerable<DataPoint> Stairs(Curve curve, Func<int, double> height)
    {
        var previous = 0;
        for (var k = 0; k < curve.X.Count; k++)
        {
            // Times at which this curve stays put are other transitions', and only make the file larger.
            var isEnd = k == 0 || k == curve.X.Count - 1;
            if (!isEnd && curve.Y[k] == curve.Y[k - 1])
                continue;

            if (k > 0)
                yield return new(curve.X[k], height(previous));
            yield return new(curve.X[k], height(k));
            previous = k;
        }
    }

    private static LinearAxis PaddedAxis() => new() { MinimumPadding = 0.08, MaximumPadding = 0.08 };

    private static PlotModel Plot(Axis xAxis, string xTitle, Axis yAxis, string yTitle)
    {
        var model = Figure.Model();
        model.AddAxis(xAxis, AxisPosition.Bottom, xTitle);
        model.AddAxis(yAxis, AxisPosition.Left, yTitle);
        return model;
    }

    private static void AddMarkedLines(PlotModel model, IEnumerable<Curve> curves)
    {
        foreach (var (index, curve) in curves.Index())
        {
            IEnumerable<DataPoint> Shifted(double standardErrors) =>
                curve.X.Select((x, k) => new DataPoint(x, curve.Y[k] + standardErrors * (curve.Errors?[k] ?? 0)));

            if (curve.Errors is not null)
                model.Series.Add(Band(index, Shifted(-Z), Shifted(Z)));

            var line = Line(index, Shifted(0));
            line.MarkerType = Figure.Marker(index);
            line.MarkerFill = Figure.Colour(index);
            line.MarkerSize = 3;
            model.Series.Add(line);
        }
    }

    private static LineSeries Line(int index, IEnumerable<DataPoint> points)
    {
        var line = new LineSeries
        {
            Color = Figure.Colour(index),
            Dashes = Figure.Dash(index),
            StrokeThickness = 1.8,
            MinimumSegmentLength = 0.5,
            EdgeRenderingMode = EdgeRenderingMode.PreferGeometricAccuracy,
        };
        line.Points.AddRange(points);
        return line;
    }

    private static AreaSeries Band(int index, IEnumerable<DataPoint> lower, IEnumerable<DataPoint> upper)
    {
        var band = new AreaSeries
        {
            Fill = OxyColor.FromAColor(BandOpacity, Figure.Colour(index)),
            Color = OxyColors.Transparent,
            Color2 = OxyColors.Transparent,
            MinimumSegmentLength = 1.5,
        };
        band.Points.AddRange(lower);
        band.Points2.AddRange(upper);
        return band;
    }
}
