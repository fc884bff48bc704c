using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;

namespace Sojourn.Reports;

internal sealed record Transition(string From, string To, int Count);

/// <summary>The states in a column, which has room for long names. Transitions onward arc to the right, and those back to the left.</summary>
internal static class StateDiagram
{
    private const double Width = 440,
        HalfBox = 88,
        HalfHeight = 27,
        Pitch = 82;

    public static Markup Draw(V1.State[] states, Transition[] transitions)
    {
        var (model, height) = (Figure.Model(), Pitch * states.Length - 16);
        (model.Padding, model.PlotMargins) = (new(0), new(0));
        model.Axes.Add(
            new LinearAxis
            {
                Position = AxisPosition.Bottom,
                IsAxisVisible = false,
                Minimum = -Width / 2,
                Maximum = Width / 2,
            }
        );
        model.Axes.Add(
            new LinearAxis
            {
                Position = AxisPosition.Left,
                IsAxisVisible = false,
                Minimum = 0,
                Maximum = height,
                StartPosition = 1,
                EndPosition = 0,
            }
        );
        double Middle(int state) => 33 + Pitch * state;
        List<TextAnnotation> counts = [];
        foreach (var transition in transitions)
        {
            var (from, to) = (
                Array.FindIndex(states, state => state.Name == transition.From),
                Array.FindIndex(states, state => state.Name == transition.To)
            );
            var (side, span) = (Math.Sign(to - from), Math.Abs(to - from));

            // Longer arcs start and end nearer the middle of their boxes, and reach further, so that arcs nest.
            var (reach, inset) = (
                22 + 88.0 * span / Math.Max(2, states.Length - 1),
                side * (HalfHeight - 5) * (1 - (span - 1.0) / Math.Max(1, states.Length - 1))
            );
            var (top, bottom) = (Middle(from) + inset, Middle(to) - inset);
            var arc = new PolylineAnnotation
            {
                Color = Figure.Colour(side > 0 ? 0 : 1),
                LineStyle = LineStyle.Solid,
                StrokeThickness = 1.4,
                EdgeRenderingMode = EdgeRenderingMode.PreferGeometricAccuracy,
            };
            arc.Points.AddRange(
                Enumerable
                    .Range(0, 41)
                    .Select(step => step * Math.PI / 40)
                    .Select(angle => new DataPoint(
                        side * (HalfBox + reach * Math.Sin(angle)),
                        (top + bottom) / 2 + (top - bottom) / 2 * Math.Cos(angle)
                    ))
            );
            model.Annotations.Add(arc);
            model.Annotations.Add(
                new PolygonAnnotation
                {
                    Fill = arc.Color,
                    Points =
                    {
                        new(side * HalfBox, bottom),
                        new(side * (HalfBox + 8), bottom - 4),
                        new(side * (HalfBox + 8), bottom + 3),
                    },
                }
            );
            counts.Add(Text($"{transition.Count:N0}", side * (HalfBox + reach), (top + bottom) / 2, OxyColors.White));
        }

        foreach (var (s, state) in states.Index())
        {
            model.Annotations.Add(
                new RectangleAnnotation
                {
                    MinimumX = -HalfBox,
                    MaximumX = HalfBox,
                    MinimumY = Middle(s) - HalfHeight,
                    MaximumY = Middle(s) + HalfHeight,
                    Fill = state.Absorbing ? OxyColor.Parse("#dde2e8") : OxyColors.White,
                    Stroke = Figure.Grey,
                    StrokeThickness = 1,
                }
            );
            counts.Add(Text(Figure.Label(Wording.StateName(state.Name), 26), 0, Middle(s), OxyColors.Undefined));
        }

        counts.ForEach(model.Annotations.Add);
        return Figure.ToSvg(model, (int)Width, (int)height, "The states and the numbers of transitions between them");
    }

    private static TextAnnotation Text(string text, double x, double y, OxyColor background) =>
        new()
        {
            Text = text,
            TextPosition = new(x, y),
            TextVerticalAlignment = VerticalAlignment.Middle,
            Background = background,
            StrokeThickness = 0,
            Padding = new(2, 0, 2, 0),
        };
}
