using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The report's section on a preference sweep, if the analysis has one.</summary>
internal static class SweepSection
{
    public static Markup Render(V1.Analysis analysis, Wording words)
    {
        if (analysis.Sweep.Count == 0)
            return Empty;

        var explanation =
            "How the verdict and the fitted rule change on the way from the first preference to the last.";
        var legend = Figure.Legend([$"given {words.Treated}", "advised otherwise than at the start"]);
        var table = Table("Shares of the trial's patients", SweepWording.Table(words), SweepWording.TextColumns);
        return Of(
            $"""
            <section class="keep"><h2>Preference sweep</h2><p>{explanation}</p>
            <figure class="narrow">{legend}{Plot(analysis)}</figure>
            {table}</section>
            """
        );
    }

    /// <summary>Both axes are in percent.</summary>
    private static Markup Plot(V1.Analysis analysis)
    {
        var steps = analysis.Sweep;
        double[] positions = [.. steps.Select((_, index) => 100.0 * index / (steps.Count - 1))];
        var treated = new Curve(positions, [.. analysis.Rules.Select(rule => 100 * rule.TreatedShare)]);
        var changed = new Curve(positions, [.. steps.Select(step => 100 * step.ChangedFromFirst)]);
        return CurveFigure.Points(
            description: "Advice along the sweep",
            xTitle: "Way from first to last preference (%)",
            yTitle: "Patients (%)",
            [treated, changed],
            top: 100
        );
    }
}
