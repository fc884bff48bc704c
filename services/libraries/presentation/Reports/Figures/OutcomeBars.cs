using Google.Protobuf.Collections;
using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>
/// A bar for each arm, as long as τ, and divided into the patient's expected time in each state. Each part is filled to
/// the height of its state's weight, so the filled area is the arm's value.
/// </summary>
public static class OutcomeBars
{
    private const double Width = Figure.StandardWidth;
    private const double BarHeight = 44;

    public static Markup Render(V1.Recommendation advice, Wording words)
    {
        var legend = Figure.AreaLegend(words.Analysis.States.Select(state => Wording.StateName(state.Name)));
        var bars = advice.Expected.Select(outcome => Bar(outcome, advice.OwnWeights, words));
        var caption =
            $"Expected time in each state up to {words.Horizon}. Each is filled to the height of its weight, "
            + "so the better arm has more colour.";
        return Of($"<figure class=\"bars\">{legend}{bars}<figcaption>{caption}</figcaption></figure>");
    }

    private static Markup Bar(V1.ExpectedOutcome outcome, RepeatedField<double> weights, Wording words)
    {
        var perTime = Width / words.Analysis.Plan.Cohort.Tau;
        List<Markup> parts = [];
        var left = 0.0;
        foreach (var (state, time) in outcome.TimeInStates.Index())
        {
            parts.Add(Rectangle("time", state, left, perTime * time, BarHeight, opacity: "0.18"));
            parts.Add(Rectangle("worth", state, left, perTime * time, BarHeight * weights[state], opacity: "1"));
            left += perTime * time;
        }

        var label = $"{words.ArmName(outcome.Arm)}: worth {words.Time(outcome.Value)}{words.Unit}";
        var box = $"0 0 {Width} {BarHeight}";
        return Of($"""<p>{label}</p><svg class="figure" viewBox="{box}" aria-hidden="true">{parts}</svg>""");
    }

    private static Markup Rectangle(string role, int state, double left, double width, double height, string opacity)
    {
        static string Pixels(double value) => Wording.Fixed(value, decimals: 1);

        var place = Of($"x=\"{Pixels(left)}\" y=\"{Pixels(BarHeight - height)}\"");
        var size = Of($"width=\"{Pixels(width)}\" height=\"{Pixels(height)}\"");
        var paint = Of($"fill=\"{Figure.ColourCode(state)}\" fill-opacity=\"{opacity}\" stroke=\"#fff\"");
        return Of($"<rect class=\"{role}\" {place} {size} {paint}/>");
    }
}
