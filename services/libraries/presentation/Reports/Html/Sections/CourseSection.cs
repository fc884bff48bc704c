using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The report's section on each arm's state occupation, numbers at risk and transition intensities.</summary>
internal static class CourseSection
{
    /// <summary>A trial with many states could otherwise fill pages with rare transitions.</summary>
    private const int MostIntensityPanels = 12;

    /// <summary>Lets a curve's time match a quarter of τ that differs from it only by rounding.</summary>
    private const double RelativeTolerance = 1e-9;

    public static Markup Render(V1.Analysis analysis, Wording words)
    {
        var legend = Figure.Legend(analysis.Arms.Select(arm => words.ArmName(arm.Arm)));
        return Of(
            $"""
            <section><h2>The course of each arm</h2>
            {Occupation(analysis, words, legend)}
            {AtRiskTable(analysis, words)}
            {Intensities(analysis, words, legend)}</section>
            """
        );
    }

    private static Markup Occupation(V1.Analysis analysis, Wording words, Markup legend)
    {
        Markup StatePanel(V1.State state, int index)
        {
            var curves = analysis.Arms.Select(arm => new Curve(
                arm.Times,
                arm.Occupation[index].Probabilities,
                arm.Occupation[index].StandardErrors
            ));
            return Panel(Wording.StateName(state.Name), "Probability", curves, top: 1, words);
        }

        var explanation =
            "The probability of being in each state (Aalen–Johansen), with pointwise 95% bands."
            + new TrialWording(words).CurveWeights();
        var panels = analysis.States.Select(StatePanel);
        return Of(
            $"<div class=\"keep\"><h3>State occupation</h3><p>{explanation}</p>{legend}</div>"
                + $"<div class=\"panels\">{panels}</div>"
        );
    }

    /// <summary>The numbers at risk at 0, τ/4, τ/2, 3τ/4 and τ, which are among every arm's times.</summary>
    private static Markup AtRiskTable(V1.Analysis analysis, Wording words)
    {
        var tau = analysis.Plan.Cohort.Tau;
        double[] times = [.. Enumerable.Range(0, 5).Select(quarter => tau * quarter / 4)];

        string[] Row(V1.ArmCurves arm) => [words.ArmName(arm.Arm), .. times.Select(time => $"{AtRisk(arm, time):N0}")];

        string[] headings = [words.TimeAxis, .. times.Select(Wording.Number)];
        return Table("Patients at risk: neither censored nor absorbed", [headings, .. analysis.Arms.Select(Row)]);
    }

    private static int AtRisk(V1.ArmCurves arm, double time)
    {
        var index = arm.Times.Count(earlier => earlier < time * (1 - RelativeTolerance));
        return arm.AtRisk[index];
    }

    private static Markup Intensities(V1.Analysis analysis, Wording words, Markup legend)
    {
        Markup TransitionPanel(Transition transition)
        {
            var zero = new Curve([0, analysis.Plan.Cohort.Tau], [0, 0]);
            var curves = analysis.Arms.Select(arm =>
                transition.IntensityIn(arm) is { } intensity ? new Curve(arm.Times, intensity.Cumulative) : zero
            );
            return Panel(transition.Name, "Cumulative intensity", curves, top: null, words);
        }

        var transitions = Transition.AllOf(analysis);
        var commonest = transitions.OrderByDescending(each => each.Count).Take(MostIntensityPanels).ToHashSet();
        var panels = transitions.Where(commonest.Contains).Select(TransitionPanel);

        var explanation =
            "Cumulative intensities (Nelson–Aalen): the steeper, the faster patients make the transition.";
        if (transitions.Length > MostIntensityPanels)
            explanation += $" The {MostIntensityPanels} commonest are shown.";
        return Of(
            $"""
            <div class="keep"><h3>Transition intensities</h3><p>{explanation}</p>{legend}</div>
            <div class="panels">{panels}</div>
            """
        );
    }

    private static Markup Panel(string title, string quantity, IEnumerable<Curve> curves, double? top, Wording words)
    {
        var tau = words.Analysis.Plan.Cohort.Tau;
        var plot = CurveFigure.Steps($"{quantity}: {title}", words.TimeAxis, quantity, tau, top, curves);
        return Of($"<figure><figcaption>{title}</figcaption>{plot}</figure>");
    }
}
