using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Sojourn.Reports;

/// <summary>A forest plot: in each row, every estimator's estimate with its simultaneous interval.</summary>
internal static class ForestFigure
{
    private const int CharactersPerLine = 23;

    /// <summary>In pixels. A row has room for a label of three lines, and the axis takes as much as a row.</summary>
    private const int HeightPerRow = 52;

    private const int LeastHeight = 215;

    /// <summary>The distance between the estimators within a row, where rows are 1 apart.</summary>
    private const double EstimatorSpacing = 0.22;

    /// <param name="byEstimator">For each estimator, its estimate in each row. All have the same rows.</param>
    public static Markup Draw(string axisTitle, IReadOnlyList<LabelledEstimate[]> byEstimator, bool marksZero)
    {
        var model = Figure.Model();
        model.PlotMargins = new(left: 150, top: 0, right: 6, bottom: 44);
        model.AddAxis(ValueAxis(byEstimator, marksZero), AxisPosition.Bottom, axisTitle);
        model.Axes.Add(RowAxis(byEstimator[0]));
        if (marksZero)
            model.Annotations.Add(ZeroLine());

        foreach (var (series, rows) in byEstimator.Index())
        {
            var offset = EstimatorSpacing * (series - (byEstimator.Count - 1) / 2.0);
            AddEstimator(model, series, rows, offset);
        }

        var height = Math.Max(LeastHeight, HeightPerRow * (byEstimator[0].Length + 1));
        return Svg.Render(model, Figure.StandardWidth, height, $"Forest plot: {axisTitle}");
    }

    private static LinearAxis ValueAxis(IReadOnlyList<LabelledEstimate[]> byEstimator, bool includesZero)
    {
        var estimates = byEstimator.SelectMany(rows => rows).Select(row => row.Estimate);
        var ends = estimates.SelectMany(each => new[] { each.SimultaneousLower, each.SimultaneousUpper }).ToList();
        if (includesZero)
            ends.Add(0);

        // The axis needs some length even if all intervals are one point, and even if that point is 0.
        var least = ends.Min();
        var greatest = ends.Max();
        var proportionalMargin = Math.Max(0.06 * (greatest - least), 1e-3 * Math.Abs(greatest));
        var margin = proportionalMargin > 0 ? proportionalMargin : 1;
        return new() { Minimum = least - margin, Maximum = greatest + margin };
    }

    /// <summary>The rows' labels, from the top down.</summary>
    private static CategoryAxis RowAxis(LabelledEstimate[] rows)
    {
        var axis = new CategoryAxis
        {
            Position = AxisPosition.Left,
            StartPosition = 1,
            EndPosition = 0,
            TickStyle = TickStyle.None,
            Minimum = -0.5,
            Maximum = rows.Length - 0.5,
        };
        axis.Labels.AddRange(rows.Select(row => Svg.Label(row.Label, CharactersPerLine)));
        return axis;
    }

    private static LineAnnotation ZeroLine() =>
        new()
        {
            Type = LineAnnotationType.Vertical,
            X = 0,
            Color = Figure.Ink,
            LineStyle = LineStyle.Solid,
            Layer = AnnotationLayer.BelowSeries,
        };

    private static void AddEstimator(PlotModel model, int series, LabelledEstimate[] rows, double offset)
    {
        var points = new ScatterSeries
        {
            MarkerType = Figure.Marker(series),
            MarkerFill = Figure.Colour(series),
            MarkerSize = 4,
        };
        for (var row = 0; row < rows.Length; row++)
        {
            var estimate = rows[row].Estimate;
            var y = row + offset;
            var interval = new LineSeries
            {
                Color = Figure.Colour(series),
                StrokeThickness = 2,
                Points = { new(estimate.SimultaneousLower, y), new(estimate.SimultaneousUpper, y) },
            };
            model.Series.Add(interval);
            points.Points.Add(new(estimate.Estimate_, y));
        }

        model.Series.Add(points);
    }
}
