using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The report's section on each fitted rule: its form, its tuning and the estimates of its value.</summary>
internal static class RulesSection
{
    public static Markup Render(V1.Analysis analysis, Wording words)
    {
        var howToRead = EstimateWording.HowToRead(analysis);
        var heading = Of($"<div class=\"keep\"><h2>The fitted rules and their values</h2><p>{howToRead}</p></div>");
        var rules = words.MainRules.Select(each =>
            Of(
                $"{Description(each.Number, each.Rule, words)}{SecondRules(each.Rule, words)}\n"
                    + $"{Estimates(each.Rule, words)}"
            )
        );
        return Of($"<section>{heading}{rules}</section>");
    }

    private static Markup Description(int number, V1.Rule rule, Wording words)
    {
        var fitted = words.Rule(rule);
        var heading = $"Preference {number}: {words.Preference(rule)}";
        var lead = rule.Advice?.Verdict == V1.Verdict.Tailor ? "The rule" : "The fitted rule, which is exploratory";
        return Of(
            $"""
            <div class="keep"><h3>{heading}</h3><p>{lead}: {fitted.OwnInstruction()}</p>
            <p>{Shares(fitted)} Method: {fitted.Method()}. Rule <code>{rule.RuleId}</code>.</p>
            {FormAndTuning(rule, words)}</div>
            """
        );
    }

    private static IEnumerable<Markup> SecondRules(V1.Rule rule, Wording words)
    {
        foreach (var decision in rule.SecondRules)
        {
            var own = words.At(decision);
            var fitted = own.Rule(decision.Rule);
            var text = Of(
                $"<p>{words.When(decision)}: {fitted.Instruction()}</p>"
                    + $"<p>{Shares(fitted)} Method: {fitted.Method()}.</p>"
            );
            yield return Of($"<div class=\"keep\">{text}{FormAndTuning(decision.Rule, own)}</div>");
        }
    }

    private static string Shares(RuleWording fitted) =>
        string.Join(
            ' ',
            fitted.Shares.Select(
                (each, arm) => $"{each.Arm}: {Wording.Percent(each.Share)}{(arm == 0 ? " of patients" : "")}."
            )
        );

    private static Markup FormAndTuning(V1.Rule rule, Wording words)
    {
        var layout = rule.Tree is null && rule.SimpleRule is null ? "pair" : "tree";
        return Of($"<div class=\"{layout}\"><div>{Form(rule, words)}</div>{TuningFigure(rule, words)}</div>");
    }

    private static Markup Form(V1.Rule rule, Wording words)
    {
        if (rule.Tree is not null)
            return LeafTable(rule.Tree, words);
        if (rule.SimpleRule is not null)
            return words.Rule(rule).OwnSimplified() is { } simple ? Of($"<p>A simpler rule: {simple}</p>") : Empty;
        if (words.HasSeveralArms)
            return ScoreTable(rule, words);
        if (!rule.HasSigma)
            return CoefficientTable(rule, words);
        return Of(
            $"<p>A Gaussian-kernel rule has no coefficients to read. "
                + $"Ask it about a patient with <code>sojourn recommend</code>.</p>"
        );
    }

    private static Markup ScoreTable(V1.Rule rule, Wording words)
    {
        string[] Row(string term, Func<V1.ArmRule, double> coefficient) =>
            [term, .. rule.ArmRules.Select(arm => Wording.Number(coefficient(arm)))];

        string[][] rows =
        [
            ["Term", .. words.Labels.Select(words.ArmName)],
            Row("(intercept)", arm => arm.Intercept),
            .. rule.ArmRules[0].Coefficients.Keys.Select(term => Row(term, arm => arm.Coefficients[term])),
        ];
        return Table("The scores: the arm with the highest is given", rows);
    }

    private static Markup LeafTable(V1.TreeNode tree, Wording words)
    {
        string[] Row(TreeLeaf leaf) =>
            [
                leaf.Condition is "" ? "any values" : leaf.Condition,
                words.ArmName(leaf.Arm),
                Wording.Percent(leaf.Share),
            ];

        string[] headings = ["Patients with", "Give", "Share"];
        return Table("The tree", [headings, .. TreeLeaf.AllOf(tree, words).Select(Row)], textColumns: 2);
    }

    private static Markup CoefficientTable(V1.Rule rule, Wording words)
    {
        string[][] rows =
        [
            ["Term", "Coefficient"],
            ["(intercept)", Wording.Number(rule.Intercept)],
            .. rule.Coefficients.Select(term => new[] { term.Key, Wording.Number(term.Value) }),
        ];
        return Table($"The score: {words.Treated} if it is at least 0", rows);
    }

    /// <summary>The cross-validated value or error against λ, with a curve for each σ of a Gaussian kernel.</summary>
    private static Markup TuningFigure(V1.Rule rule, Wording words)
    {
        // The axis of λ is logarithmic, so it has no place for 0.
        if (rule.Tuning.Count == 0 || rule.Tuning.Any(point => point.Lambda <= 0))
            return Empty;

        var isTunedByError = rule.Tuning[0].HasError;
        var criterion = isTunedByError ? "error" : "value";
        var bySigma = rule.Tuning.GroupBy(point => point.Sigma).ToArray();
        var curves = bySigma.Select(points => new Curve(
            [.. points.Select(point => point.Lambda)],
            [.. points.Select(point => isTunedByError ? point.Error : point.Value)]
        ));
        var names = bySigma.Select(points => $"σ = {Wording.Number(points.Key)}");
        var legend = bySigma.Length > 1 ? Figure.Legend(names) : Empty;
        var plot = CurveFigure.Tuning($"Left-out {criterion} ({words.UnitName})", curves, rule.Lambda);
        return Of(
            $"""
            <figure>{legend}
            {plot}<figcaption>Tuning. The dotted line is the λ that was chosen.</figcaption></figure>
            """
        );
    }

    /// <summary>Forest plots of the values and the gains by every estimator, and a table of the same numbers.</summary>
    private static Markup Estimates(V1.Rule rule, Wording words)
    {
        var wording = new EstimateWording(words, rule);
        if (!wording.Estimators.Any())
            return Empty;

        List<string> titles = [];

        // Both are indexed by estimator and then by row. Every estimator has the same rows.
        List<LabelledEstimate[]> values = [];
        List<LabelledEstimate[]> gains = [];
        foreach (var (title, estimator) in wording.Estimators)
        {
            titles.Add(title);
            values.Add([wording.RuleValue(estimator), .. wording.ArmValues(estimator)]);
            gains.Add([.. wording.Gains(estimator)]);
        }

        var legend = Figure.Legend(titles, withMarkers: true);
        var valuePlot = ForestFigure.Draw($"Value ({words.UnitName})", values, marksZero: false);
        var gainPlot = ForestFigure.Draw($"Gain ({words.UnitName})", gains, marksZero: true);
        var caption = $"Estimates in {words.UnitName}, with simultaneous 95% intervals as in the plot";
        string[] headings = ["", .. titles];
        var table = Table(caption, [headings, .. EstimateRows(values, words), .. EstimateRows(gains, words)]);
        return Of(
            $"""
            <figure>{legend}<div class="pair">{valuePlot}{gainPlot}</div></figure>
            {table}
            """
        );
    }

    /// <summary>Rows of a table that has a column for each estimator.</summary>
    private static IEnumerable<string[]> EstimateRows(List<LabelledEstimate[]> byEstimator, Wording words)
    {
        string Cell(V1.Estimate estimate)
        {
            var interval = words.Interval(estimate.SimultaneousLower, estimate.SimultaneousUpper);
            return $"{words.Time(estimate.Estimate_)} ({interval})";
        }

        foreach (var (index, row) in byEstimator[0].Index())
            yield return [row.Label, .. byEstimator.Select(rows => Cell(rows[index].Estimate))];
    }
}
