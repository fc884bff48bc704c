using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The parts of a report that describe the rules and their values.</summary>
internal static class RuleSections
{
    public static Markup Rules(V1.Analysis analysis, Wording words) =>
        Of($"<section><div class=\"keep\"><h2>The rules and their values</h2><p>{words.Key()}</p></div>{words.MainRules.Select(each => Rule(each.Number, each.Rule, words))}</section>");

    public static Markup Sweep(V1.Analysis analysis, Wording words)
    {
        if (analysis.Sweep.Count == 0)
            return Empty;
        double[] positions = [.. analysis.Sweep.Select((_, k) => 100.0 * k / (analysis.Sweep.Count - 1))];
        Curve[] curves = [new(positions, [.. analysis.Rules.Select(rule => 100 * rule.TreatedShare)]), new(positions, [.. analysis.Sweep.Select(step => 100 * step.ChangedFromFirst)])];
        return Of($"""
            <section class="keep"><h2>Preference sweep</h2><p>How the advice changes on the way from the first preference to the last.</p>
            <figure class="narrow">{Figure.Legend([$"given {words.Treated}", "advised otherwise than at the start"])}{CurveFigure.Points("Advice along the sweep", "Way from first to last preference (%)", "Patients (%)", curves, top: 100)}</figure>
            {Table("Shares of the trial's patients", words.SweepRows())}</section>
            """);
    }

    private static Markup Rule(int number, V1.Rule rule, Wording words)
    {
        var estimators = Wording.Estimators(rule).ToArray();
        string[] labels = [.. words.Rows(rule.PlugIn).Select(row => row.Label)];
        V1.Estimate[][] estimates = [.. estimators.Select(estimator => words.Rows(estimator.Values).Select(row => row.Estimate).ToArray())];
        Markup Forest(Range rows, string quantity) => ForestFigure.Draw($"{quantity} ({words.UnitName})", labels[rows], Array.ConvertAll(estimates, each => each[rows]), marksZero: rows.Start.Value > 0);
        var values = labels.Select((label, row) => (string[])[label, .. estimates.Select(each => $"{words.Time(each[row].Estimate_)} ({words.Interval(each[row].SimultaneousLower, each[row].SimultaneousUpper)})")]);
        return Of($"""
            <div class="keep"><h3>Preference {number}: {words.Preference(rule)}</h3><p class="rule">{words.Rule(rule)}</p>
            <p>{words.Treated}: {Wording.Percent(rule.TreatedShare)} of patients. {words.Control}: {Wording.Percent(1 - rule.TreatedShare)}. Method: {words.Method(rule)}. Rule <code>{rule.RuleId}</code>.</p>
            <div class="{(rule.Tree is null ? "pair" : "tree")}"><div>{Shape(rule, words)}</div>{Tuning(rule, words)}</div></div>
            <figure>{Figure.Legend(estimators.Select(estimator => estimator.Title), withMarkers: true)}<div class="pair">{Forest(..3, "Value")}{Forest(3.., "Gain")}</div></figure>
            {Table($"Estimates in {words.UnitName}, with simultaneous 95% intervals as in the plot", [["", .. estimators.Select(estimator => estimator.Title)], .. values])}
            """);
    }

    private static Markup Shape(V1.Rule rule, Wording words) => rule.Tree is { } tree
        ? Table("The tree", [["Patients with", "Give", "Share"], .. Wording.Leaves(tree).Select(leaf => new[] { leaf.Condition is "" ? "any values" : leaf.Condition, leaf.Treats ? words.Treated : words.Control, Wording.Percent(leaf.Share) })], textColumns: 2)
        : rule.HasSigma ? Of($"<p>A Gaussian-kernel rule has no coefficients to read. Ask it about a patient with <code>sojourn recommend</code>.</p>")
        : Table($"The score: {words.Treated} if it is at least 0", [["Term", "Coefficient"], ["(intercept)", Wording.Number(rule.Intercept)], .. rule.Coefficients.Select(term => new[] { term.Key, Wording.Number(term.Value) })]);

    private static Markup Tuning(V1.Rule rule, Wording words)
    {
        if (rule.Tuning.Count == 0 || rule.Tuning.Any(point => point.Lambda <= 0))
            return Empty;
        var byError = rule.Tuning[0].HasError;
        var groups = rule.Tuning.GroupBy(point => point.Sigma).ToArray();
        var curves = groups.Select(group => new Curve([.. group.Select(point => point.Lambda)], [.. group.Select(point => byError ? point.Error : point.Value)]));
        return Of($"""
            <figure>{(groups.Length > 1 ? Figure.Legend(groups.Select(group => $"σ = {Wording.Number(group.Key)}")) : Empty)}
            {CurveFigure.Tuning($"Left-out {(byError ? "error" : "value")} ({words.UnitName})", curves, rule.Lambda)}<figcaption>Tuning. The dotted line is the λ that was chosen.</figcaption></figure>
            """);
    }
}
