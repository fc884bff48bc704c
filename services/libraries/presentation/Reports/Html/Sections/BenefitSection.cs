using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The report's section on whether the gain differs between patients, and who benefits.</summary>
internal static class BenefitSection
{
    private const string Introduction =
        "None of this is part of the verdict. Each interval holds by itself, and is not adjusted for the others, "
        + "so among many subgroups a few will stand out by chance.";

    public static Markup Render(V1.Analysis analysis, Wording words)
    {
        if (analysis.Rules[0].Heterogeneity is null)
            return Empty;

        var preferences = words.MainRules.Select(each => OfPreference(each.Number, each.Rule, words));
        return Of(
            $"<section><div class=\"keep\"><h2>Who benefits?</h2><p>{Introduction}</p></div>{preferences}</section>"
        );
    }

    private static Markup OfPreference(int number, V1.Rule rule, Wording words)
    {
        var benefit = new BenefitWording(words, rule);
        var groups = benefit.GroupTable();
        var ranked = groups is []
            ? Empty
            : Of(
                $"{GainCurve(rule, words)}{Table("By predicted gain, on patients whom the model had not seen", groups)}"
            );
        var byCovariate = benefit.SubgroupTable();
        var subgroups = byCovariate is [] ? Empty : Table("By each covariate, from all patients", byCovariate);
        var importance = Table(
            "What the predicted gain depends on, as a standard deviation",
            benefit.ImportanceTable()
        );
        return Of(
            $"""
            <div class="keep"><h3>Preference {number}: {words.Preference(rule)}</h3><p>{benefit.Test()}</p></div>
            {ranked}{subgroups}{importance}
            """
        );
    }

    /// <summary>The curve starts at 0, and is drawn against the straight line of a random choice.</summary>
    private static Markup GainCurve(V1.Rule rule, Wording words)
    {
        var points = rule.Heterogeneity.GainCurve;
        var curve = new Curve(
            [0, .. points.Select(point => 100 * point.TreatedShare)],
            [0, .. points.Select(point => point.Gain.Estimate_)],
            [0, .. points.Select(point => point.Gain.StandardError)]
        );
        var atRandom = new Curve([0, 100], [0, curve.Y[^1]]);
        var legend = Figure.Legend(["those with the greatest predicted gain first", "chosen at random"]);
        var plot = CurveFigure.Points(
            description: "The gain against the share treated",
            xTitle: "Patients treated (%)",
            yTitle: $"Gain ({words.UnitName})",
            [curve, atRandom]
        );
        var caption =
            $"The mean gain over {words.Control} for everyone, as more patients get {words.Treated}, with a 95% band.";
        return Of($"<figure class=\"narrow\">{legend}{plot}<figcaption>{caption}</figcaption></figure>");
    }
}
