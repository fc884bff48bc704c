using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The report's section on the inverse probability weights: for censoring, and for the arm.</summary>
internal static class CensoringSection
{
    public static Markup Render(V1.Analysis analysis, Wording words) =>
        Of(
            $"""
            <section class="keep"><h2>Censoring and balance</h2><div class="pair">
            {FollowUpFigure(analysis, words)}
            <div>{WeightTable(analysis)}{BalanceTable(analysis)}</div></div></section>
            """
        );

    private static Markup FollowUpFigure(V1.Analysis analysis, Wording words)
    {
        var censoring = analysis.Censoring;
        var tau = analysis.Plan.Cohort.Tau;
        var names = censoring.Hazards.Select(hazard => StratumName(hazard, words));
        var legend = censoring.Hazards.Count > 1 ? Figure.Legend(names) : Empty;
        var plot = CurveFigure.Steps(
            description: "The chance of still being followed",
            xTitle: words.TimeAxis,
            yTitle: "Chance of being followed",
            tau,
            top: 1,
            censoring.Hazards.Select(hazard => ChanceOfBeingFollowed(hazard, tau))
        );

        var caption =
            "A patient who is still followed stands for those who are not: their weight is one over this curve";
        caption += censoring.CoxCoefficients.Count > 0 ? ", which is that of a patient with mean covariates." : ".";
        if (censoring.Hazards.Any(hazard => hazard.State is not ""))
            caption += " Each curve is for a patient who stays in its state.";
        return Of(
            $"""
            <figure>{legend}
            {plot}
            <figcaption>{caption}</figcaption></figure>
            """
        );
    }

    /// <summary>exp(−Λ(t)) for the cumulative hazard of censoring Λ, with its last level carried on to τ.</summary>
    private static Curve ChanceOfBeingFollowed(V1.HazardCurve hazard, double tau)
    {
        var levels = hazard.Cumulative.Append(hazard.Cumulative[^1]);
        return new([.. hazard.Times, tau], [.. levels.Select(level => Math.Exp(-level))]);
    }

    private static string StratumName(V1.HazardCurve hazard, Wording words)
    {
        string[] parts = [words.ArmName(hazard.Arm), hazard.Subgroup, Wording.StateName(hazard.State)];
        return string.Join(", ", parts.Where(part => part is not ""));
    }

    private static Markup WeightTable(V1.Analysis analysis)
    {
        var censoring = analysis.Censoring;
        List<string[]> rows =
        [
            ["Diagnostic", "Value"],
            ["Censored before τ", $"{analysis.Censored:N0}"],
            ["At risk at τ", $"{censoring.AtRiskAtTau:N0}"],
            ["Largest weight", $"{censoring.LargestWeight:F1}"],
            ["Effective sample size", $"{censoring.EffectiveSampleSize:N0}"],
        ];
        foreach (var (term, coefficient) in censoring.CoxCoefficients)
            rows.Add([$"Log hazard ratio of censoring: {term}", Wording.Number(coefficient)]);
        return Table("The censoring weights", rows);
    }

    private static Markup BalanceTable(V1.Analysis analysis)
    {
        string[] headings = ["Term", "As observed", "Weighted"];
        List<string[]> rows = [headings];
        foreach (var term in analysis.Assignment.Balance)
            rows.Add([term.Term, Wording.Fixed(term.Unweighted, 2), Wording.Fixed(term.Weighted, 2)]);
        return Table("Difference between the arms, in standard deviations", rows);
    }
}
