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
    private const double Z = 1.959963984540054;

    /// <summary>Marked points joined by lines, from zero up if <paramref name="top"/> is given.</summary>
    public static Markup Points(
        string description,
        string xTitle,
        string yTitle,
        IEnumerable<Curve> curves,
        double? top = null,
        bool wholeX = false
    )
    {
        var model = Marked(
            curves,
            new LinearAxis
            {
                MinimumMajorStep = wholeX ? 1 : 0,
                MinimumPadding = 0.03,
                MaximumPadding = 0.03,
                MinimumRange = wholeX ? 2 : 0,
            }.Styled(AxisPosition.Bottom, xTitle),
            yTitle
        );
        (model.Axes[1].Minimum, model.Axes[1].Maximum) = (top is null ? double.NaN : 0, top ?? double.NaN);
        return Figure.ToSvg(model, 440, 250, description);
    }

    /// <summary>A count that grows over calendar time.</summary>
    public static Markup OverTime(string description, string yTitle, IReadOnlyList<(DateTime At, int Count)> counts)
    {
        var (first, last) = (counts[0].At, counts[^1].At);
        var margin = TimeSpan.FromMinutes(Math.Max(2, (last - first).TotalMinutes / 20));
        var axis = new DateTimeAxis
        {
            Minimum = DateTimeAxis.ToDouble(first - margin),
            Maximum = DateTimeAxis.ToDouble(last + margin),
            StringFormat = last - first > TimeSpan.FromDays(3) ? "yyyy-MM-dd" : "d MMM HH:mm",
        }.Styled(AxisPosition.Bottom, "Recorded (UTC)");
        axis.MajorStep = (axis.Maximum - axis.Minimum) / 3;
        var model = Marked(
            [
                new(
                    [.. counts.Select(point => DateTimeAxis.ToDouble(point.At))],
                    [.. counts.Select(point => (double)point.Count)]
                ),
            ],
            axis,
            yTitle
        );
        (model.Axes[1].Minimum, model.Axes[1].MinimumMajorStep, model.Padding) = (0, 1, new(4, 8, 36, 4));
        return Figure.ToSvg(model, 440, 250, description);
    }

    internal static Markup Tuning(string yTitle, IEnumerable<Curve> curves, double chosen)
    {
        var model = Marked(
            curves,
            new LogarithmicAxis
            {
                MinimumPadding = 0.04,
                MaximumPadding = 0.04,
                StringFormat = "0.######",
            }.Styled(AxisPosition.Bottom, "Penalty λ"),
            yTitle
        );
        model.Annotations.Add(
            new LineAnnotation
            {
                Type = LineAnnotationType.Vertical,
                X = chosen,
                Color = Figure.Ink,
                LineStyle = LineStyle.Dot,
            }
        );
        return Figure.ToSvg(model, 440, 210, "The tuning curve");
    }

    /// <summary>Right-continuous step functions on [0, τ].</summary>
    internal static Markup Steps(
        string description,
        string xTitle,
        string yTitle,
        double tau,
        double? top,
        IEnumerable<Curve> curves
    )
    {
        var model = Figure.Model();
        model.Axes.Add(new LinearAxis { Minimum = 0, Maximum = tau }.Styled(AxisPosition.Bottom, xTitle));
        model.Axes.Add(
            new LinearAxis
            {
                Minimum = 0,
                Maximum = top ?? double.NaN,
                MaximumPadding = 0.05,
            }.Styled(AxisPosition.Left, yTitle)
        );
        foreach (var (index, curve) in curves.Index())
        {
            // Times at which this curve stays put are other transitions', and only make the file larger.
            int[] changes =
            [
                .. Enumerable
                    .Range(0, curve.X.Count)
                    .Where(k => k == 0 || k == curve.X.Count - 1 || curve.Y[k] != curve.Y[k - 1]),
            ];
            IEnumerable<DataPoint> Stairs(Func<int, double> y) =>
                changes.SelectMany(
                    (k, step) =>
                        step == 0
                            ? [new(curve.X[k], y(k))]
                            : new DataPoint[] { new(curve.X[k], y(changes[step - 1])), new(curve.X[k], y(k)) }
                );
            if (curve.Errors is { } errors)
                model.Series.Add(
                    Band(
                        index,
                        Stairs(k => Math.Max(0, curve.Y[k] - Z * errors[k])),
                        Stairs(k => Math.Min(1, curve.Y[k] + Z * errors[k]))
                    )
                );
            model.Series.Add(Line(index, Stairs(k => curve.Y[k])));
        }

        return Figure.ToSvg(model, 340, 230, description);
    }

    private static PlotModel Marked(IEnumerable<Curve> curves, Axis xAxis, string yTitle)
    {
        var model = Figure.Model();
        model.Axes.Add(xAxis);
        model.Axes.Add(
            new LinearAxis { MinimumPadding = 0.08, MaximumPadding = 0.08 }.Styled(AxisPosition.Left, yTitle)
        );
        foreach (var (index, curve) in curves.Index())
        {
            IEnumerable<DataPoint> Shifted(double by) =>
                curve.X.Select((x, k) => new DataPoint(x, curve.Y[k] + by * (curve.Errors?[k] ?? 0)));
            if (curve.Errors is not null)
                model.Series.Add(Band(index, Shifted(-Z), Shifted(Z)));
            var line = Line(index, Shifted(0));
            (line.MarkerType, line.MarkerFill, line.MarkerSize) = (Figure.Marker(index), Figure.Colour(index), 3);
            model.Series.Add(line);
        }

        return model;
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
            Fill = OxyColor.FromAColor(38, Figure.Colour(index)),
            Color = OxyColors.Transparent,
            Color2 = OxyColors.Transparent,
            MinimumSegmentLength = 1.5,
        };
        band.Points.AddRange(lower);
        band.Points2.AddRange(upper);
        return band;
    }
}
