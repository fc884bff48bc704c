using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The parts of a report that describe the rules and their values.</summary>
internal static class RuleSections
{
    public static Markup Rules(V1.Analysis analysis, Wording words) =>
        Of(
            $"<section><div class=\"keep\"><h2>The fitted rules and their values</h2><p>{words.Key()}</p></div>{words.MainRules.Select(each => Rule(each.Number, each.Rule, words))}</section>"
        );

    public static Markup Sweep(V1.Analysis analysis, Wording words)
    {
        if (analysis.Sweep.Count == 0)
            return Empty;
        double[] positions = [.. analysis.Sweep.Select((_, k) => 100.0 * k / (analysis.Sweep.Count - 1))];
        Curve[] curves =
        [
            new(positions, [.. analysis.Rules.Select(rule => 100 * rule.TreatedShare)]),
            new(positions, [.. analysis.Sweep.Select(step => 100 * step.ChangedFromFirst)]),
        ];
        return Of(
            $"""
            <section class="keep"><h2>Preference sweep</h2><p>How the verdict and the fitted rule change on the way from the first preference to the last.</p>
            <figure class="narrow">{Figure.Legend([
                $"given {words.Treated}",
                "advised otherwise than at the start",
            ])}{CurveFigure.Points(
                "Advice along the sweep",
                "Way from first to last preference (%)",
                "Patients (%)",
                curves,
                top: 100
            )}</figure>
            {Table("Shares of the trial's patients", words.SweepRows(), textColumns: 2)}</section>
            """
        );
    }

    private static Markup Rule(int number, V1.Rule rule, Wording words)
    {
        var estimators = Wording.Estimators(rule).ToArray();
        var values = Array.ConvertAll(estimators, estimator => words.ValueRows(rule, estimator.Values));
        var gains = Array.ConvertAll(estimators, estimator => words.GainRows(rule, estimator.Values));
        Markup Forest((string Label, V1.Estimate Estimate)[][] rows, string quantity) =>
            ForestFigure.Draw(
                $"{quantity} ({words.UnitName})",
                Array.ConvertAll(rows[0], row => row.Label),
                Array.ConvertAll(rows, ofEstimator => Array.ConvertAll(ofEstimator, row => row.Estimate)),
                marksZero: rows == gains
            );
        string Cell(V1.Estimate estimate) =>
            $"{words.Time(estimate.Estimate_)} ({words.Interval(estimate.SimultaneousLower, estimate.SimultaneousUpper)})";
        IEnumerable<string[]> Cells((string Label, V1.Estimate Estimate)[][] rows) =>
            rows[0]
                .Select(
                    (row, k) => (string[])[row.Label, .. rows.Select(ofEstimator => Cell(ofEstimator[k].Estimate))]
                );

        var standing = rule.Advice?.Verdict == V1.Verdict.Tailor ? "The rule" : "The fitted rule, which is exploratory";
        return Of(
            $"""
            <div class="keep"><h3>Preference {number}: {words.Preference(rule)}</h3><p>{standing}: {words.Rule(
                rule
            )}</p>
            <p>{words.Treated}: {Wording.Percent(rule.TreatedShare)} of patients. {words.Control}: {Wording.Percent(
                1 - rule.TreatedShare
            )}. Method: {words.Method(rule)}. Rule <code>{rule.RuleId}</code>.</p>
            <div class="{(rule.Tree is null ? "pair" : "tree")}"><div>{Shape(rule, words)}</div>{Tuning(
                rule,
                words
            )}</div></div>
            <figure>{Figure.Legend(
                estimators.Select(estimator => estimator.Title),
                withMarkers: true
            )}<div class="pair">{Forest(values, "Value")}{Forest(gains, "Gain")}</div></figure>
            {Table(
                $"Estimates in {words.UnitName}, with simultaneous 95% intervals as in the plot",
                [
                    ["", .. estimators.Select(estimator => estimator.Title)],
                    .. Cells(values),
                    .. Cells(gains),
                ]
            )}
            """
        );
    }

    private static Markup Shape(V1.Rule rule, Wording words) =>
        rule.Tree is { } tree
            ? Table(
                "The tree",
                [
                    ["Patients with", "Give", "Share"],
                    .. Wording
                        .Leaves(tree)
                        .Select(leaf =>
                            new[]
                            {
                                leaf.Condition is "" ? "any values" : leaf.Condition,
                                leaf.Treats ? words.Treated : words.Control,
                                Wording.Percent(leaf.Share),
                            }
                        ),
                ],
                textColumns: 2
            )
        : rule.HasSigma
            ? Of(
                $"<p>A Gaussian-kernel rule has no coefficients to read. Ask it about a patient with <code>sojourn recommend</code>.</p>"
            )
        : Table(
            $"The score: {words.Treated} if it is at least 0",
            [
                ["Term", "Coefficient"],
                ["(intercept)", Wording.Number(rule.Intercept)],
                .. rule.Coefficients.Select(term => new[] { term.Key, Wording.Number(term.Value) }),
            ]
        );

    private static Markup Tuning(V1.Rule rule, Wording words)
    {
        if (rule.Tuning.Count == 0 || rule.Tuning.Any(point => point.Lambda <= 0))
            return Empty;
        var byError = rule.Tuning[0].HasError;
        var groups = rule.Tuning.GroupBy(point => point.Sigma).ToArray();
        var curves = groups.Select(group => new Curve(
            [.. group.Select(point => point.Lambda)],
            [.. group.Select(point => byError ? point.Error : point.Value)]
        ));
        return Of(
            $"""
            <figure>{(
                groups.Length > 1 ? Figure.Legend(groups.Select(group => $"σ = {Wording.Number(group.Key)}")) : Empty
            )}
            {CurveFigure.Tuning(
                $"Left-out {(byError ? "error" : "value")} ({words.UnitName})",
                curves,
                rule.Lambda
            )}<figcaption>Tuning. The dotted line is the λ that was chosen.</figcaption></figure>
            """
        );
    }
}
