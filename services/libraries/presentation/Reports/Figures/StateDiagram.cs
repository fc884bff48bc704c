using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;

namespace Sojourn.Reports;

/// <summary>
/// The states as boxes in a column, which has room for long names. Transitions onward arc to the right, and those
/// back arc to the left. Lengths are in pixels: x counts from the middle of the column, and y down from the top.
/// </summary>
internal static class StateDiagram
{
    private const double Width = Figure.StandardWidth;
    private const double HalfBoxWidth = 88;
    private const double HalfBoxHeight = 27;
    private const double Margin = 6;

    /// <summary>From the middle of one box to the middle of the next.</summary>
    private const double BoxSpacing = 82;

    /// <summary>An arc bulges out by the least reach, and by a share of the extra that grows with its span.</summary>
    private const double LeastReach = 22;
    private const double ExtraReach = 88;

    private const double CornerClearance = 5;
    private const double ArrowLength = 8;
    private const int SegmentsPerArc = 40;
    private const int CharactersPerLine = 26;

    public static Markup Draw(V1.State[] states, Transition[] transitions)
    {
        var height = BoxMiddle(states.Length - 1) + HalfBoxHeight + Margin;
        var model = Canvas(height);

        // Labels are added last, so that no arc or box covers them.
        List<TextAnnotation> labels = [];
        foreach (var transition in transitions)
        {
            var from = Array.FindIndex(states, state => state.Name == transition.From);
            var to = Array.FindIndex(states, state => state.Name == transition.To);
            var arc = Arc.Between(from, to, states.Length);
            model.Annotations.Add(arc.Line());
            model.Annotations.Add(arc.Arrowhead());
            labels.Add(Text($"{transition.Count:N0}", arc.Apex, OxyColors.White));
        }

        foreach (var (index, state) in states.Index())
        {
            model.Annotations.Add(Box(BoxMiddle(index), state.Absorbing));
            var name = Svg.Label(Wording.StateName(state.Name), CharactersPerLine);
            labels.Add(Text(name, new(0, BoxMiddle(index)), OxyColors.Undefined));
        }

        labels.ForEach(model.Annotations.Add);
        return Svg.Render(model, (int)Width, (int)height, "The states and the numbers of transitions between them");
    }

    private static double BoxMiddle(int state) => Margin + HalfBoxHeight + BoxSpacing * state;

    /// <summary>A plot whose hidden axes count in pixels.</summary>
    private static PlotModel Canvas(double height)
    {
        var model = Figure.Model();
        model.Padding = new(0);
        model.PlotMargins = new(0);
        var across = new LinearAxis
        {
            Position = AxisPosition.Bottom,
            IsAxisVisible = false,
            Minimum = -Width / 2,
            Maximum = Width / 2,
        };
        var down = new LinearAxis
        {
            Position = AxisPosition.Left,
            IsAxisVisible = false,
            Minimum = 0,
            Maximum = height,
            StartPosition = 1,
            EndPosition = 0,
        };
        model.Axes.Add(across);
        model.Axes.Add(down);
        return model;
    }

    private static RectangleAnnotation Box(double middle, bool isAbsorbing) =>
        new()
        {
            MinimumX = -HalfBoxWidth,
            MaximumX = HalfBoxWidth,
            MinimumY = middle - HalfBoxHeight,
            MaximumY = middle + HalfBoxHeight,
            Fill = isAbsorbing ? OxyColor.Parse("#dde2e8") : OxyColors.White,
            Stroke = Figure.Grey,
            StrokeThickness = 1,
        };

    private static TextAnnotation Text(string text, DataPoint position, OxyColor background) =>
        new()
        {
            Text = text,
            TextPosition = position,
            TextVerticalAlignment = VerticalAlignment.Middle,
            Background = background,
            StrokeThickness = 0,
            Padding = new(2, 0, 2, 0),
        };

    /// <summary>Half an ellipse, from the side of one box to the side of another.</summary>
    /// <param name="Side">1 for the right of the boxes, and −1 for their left.</param>
    /// <param name="Reach">How far it bulges out from the boxes.</param>
    private sealed record Arc(int Side, double Reach, double StartY, double EndY)
    {
        public DataPoint Apex => new(Side * (HalfBoxWidth + Reach), MiddleY);

        private double MiddleY => (StartY + EndY) / 2;

        private OxyColor Colour => Figure.Colour(Side > 0 ? 0 : 1);

        /// <summary>Longer arcs end nearer the middles of their boxes, and reach further, so that arcs nest.</summary>
        public static Arc Between(int from, int to, int stateCount)
        {
            var side = Math.Sign(to - from);
            var span = Math.Abs(to - from);
            var longestSpan = stateCount - 1;
            var reach = LeastReach + ExtraReach * span / Math.Max(2, longestSpan);
            var shortness = 1 - (span - 1.0) / Math.Max(1, longestSpan);
            var offset = side * (HalfBoxHeight - CornerClearance) * shortness;
            return new(side, reach, BoxMiddle(from) + offset, BoxMiddle(to) - offset);
        }

        public PolylineAnnotation Line()
        {
            var line = new PolylineAnnotation
            {
                Color = Colour,
                LineStyle = LineStyle.Solid,
                StrokeThickness = 1.4,
                EdgeRenderingMode = EdgeRenderingMode.PreferGeometricAccuracy,
            };
            for (var step = 0; step <= SegmentsPerArc; step++)
            {
                var angle = step * Math.PI / SegmentsPerArc;
                var x = Side * (HalfBoxWidth + Reach * Math.Sin(angle));
                var y = MiddleY + (StartY - EndY) / 2 * Math.Cos(angle);
                line.Points.Add(new(x, y));
            }

            return line;
        }

        public PolygonAnnotation Arrowhead()
        {
            var tipX = Side * HalfBoxWidth;
            var baseX = Side * (HalfBoxWidth + ArrowLength);
            return new() { Fill = Colour, Points = { new(tipX, EndY), new(baseX, EndY - 4), new(baseX, EndY + 3) } };
        }
    }
}
