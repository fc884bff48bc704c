using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Sojourn.Reports;

/// <summary>Estimates with their simultaneous intervals, one group of estimators to a row.</summary>
internal static class ForestFigure
{
    /// <param name="estimates">For each estimator, its estimate in each row.</param>
    public static Markup Draw(string axisTitle, string[] rows, V1.Estimate[][] estimates, bool marksZero)
    {
        var ends = estimates
            .SelectMany(each => each)
            .SelectMany(estimate => new[] { estimate.SimultaneousLower, estimate.SimultaneousUpper })
            .Concat(marksZero ? [0] : [])
            .ToArray();
        var margin = Math.Max(0.06 * (ends.Max() - ends.Min()), 1e-3 * Math.Abs(ends.Max())) is > 0 and var room
            ? room
            : 1;
        var model = Figure.Model();
        model.PlotMargins = new(150, 0, 6, 44);
        model.Axes.Add(
            new LinearAxis { Minimum = ends.Min() - margin, Maximum = ends.Max() + margin }.Styled(
                AxisPosition.Bottom,
                axisTitle
            )
        );
        var labels = new CategoryAxis
        {
            Position = AxisPosition.Left,
            StartPosition = 1,
            EndPosition = 0,
            TickStyle = TickStyle.None,
            Minimum = -0.5,
            Maximum = rows.Length - 0.5,
        };
        labels.Labels.AddRange(rows.Select(row => Figure.Label(row, 23)));
        model.Axes.Add(labels);
        if (marksZero)
            model.Annotations.Add(
                new LineAnnotation
                {
                    Type = LineAnnotationType.Vertical,
                    X = 0,
                    Color = Figure.Ink,
                    LineStyle = LineStyle.Solid,
                    Layer = AnnotationLayer.BelowSeries,
                }
            );

        foreach (var (series, ofEstimator) in estimates.Index())
        {
            var points = new ScatterSeries
            {
                MarkerType = Figure.Marker(series),
                MarkerFill = Figure.Colour(series),
                MarkerSize = 4,
            };
            foreach (var (row, estimate) in ofEstimator.Index())
            {
                var y = row + 0.22 * (series - (estimates.Length - 1) / 2.0);
                model.Series.Add(
                    new LineSeries
                    {
                        Color = Figure.Colour(series),
                        StrokeThickness = 2,
                        Points = { new(estimate.SimultaneousLower, y), new(estimate.SimultaneousUpper, y) },
                    }
                );
                points.Points.Add(new(estimate.Estimate_, y));
            }

            model.Series.Add(points);
        }

        return Figure.ToSvg(model, 440, 215, $"Forest plot: {axisTitle}");
    }
}
