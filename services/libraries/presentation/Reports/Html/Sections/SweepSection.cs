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
        var arms = words.Labels[..SweepWording.ArmsShown(words)].Select(arm => $"given {words.ArmName(arm)}");
        var legend = Figure.Legend([.. arms, "advised otherwise than at the start"]);
        var table = Table("Shares of the trial's patients", SweepWording.Table(words), SweepWording.TextColumns);
        return Of(
            $"""
            <section class="keep"><h2>Preference sweep</h2><p>{explanation}</p>
            <figure class="narrow">{legend}{Plot(analysis, words)}</figure>
            {table}</section>
            """
        );
    }

    /// <summary>Both axes are in percent.</summary>
    private static Markup Plot(V1.Analysis analysis, Wording words)
    {
        var steps = analysis.Sweep;
        double[] positions = [.. steps.Select((_, index) => 100.0 * index / (steps.Count - 1))];
        Curve OfArm(int arm) =>
            new(positions, [.. analysis.Rules.Select(rule => 100 * words.Rule(rule).Shares[arm].Share)]);
        var changed = new Curve(positions, [.. steps.Select(step => 100 * step.ChangedFromFirst)]);
        return CurveFigure.Points(
            description: "Advice along the sweep",
            xTitle: "Way from first to last preference (%)",
            yTitle: "Patients (%)",
            [.. Enumerable.Range(0, SweepWording.ArmsShown(words)).Select(OfArm), changed],
            top: 100
        );
    }
}
