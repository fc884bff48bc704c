using System.Text;

namespace Sojourn.Reports;

/// <summary>An analysis for the terminal.</summary>
public static class AnalysisText
{
    private const int LabelWidth = 15;

    /// <param name="withDetails">Whether to add the rules' values by every estimator.</param>
    public static string Render(V1.Analysis analysis, bool withDetails = false)
    {
        var words = new Wording(analysis);
        var output = new StringBuilder();
        foreach (var (number, rule) in words.MainRules)
        {
            output.Paragraph($"Preference {number}: ", words.Preference(rule));
            Answer(output, words.Verdict(rule));
            if (withDetails || rule.Advice is null)
                Details(output, rule, words);
            output.Append('\n');
        }

        if (analysis.Sweep.Count > 0)
            output
                .Append("Preference sweep, in shares of the trial's patients\n")
                .Columns("  ", [.. words.SweepRows()], textColumns: 2)
                .Append('\n');
        Trial(output, analysis, words);
        output.Append('\n').Paragraph("", withDetails ? $"{words.WhatAValueIs} {words.Key()}" : words.WhatAValueIs);
        return output.Append($"\nSnapshot  {analysis.SnapshotId}\nAnalysis  {analysis.AnalysisId}\n").ToString();
    }

    private static string Label(string label) => label.PadRight(LabelWidth);

    private static void Answer(StringBuilder output, VerdictWording verdict)
    {
        output.Paragraph(Label("  Verdict"), verdict.Headline);
        output.Paragraph(Label("  Evidence"), verdict.Reasons);
        if (verdict.ArmTable() is [_, ..] table)
            output.Append('\n').Columns("  ", table);
        if (verdict.ExploratoryRule is { } exploratory)
            output.Append('\n').Paragraph(Label("  Exploratory"), exploratory);
    }

    private static void Trial(StringBuilder output, V1.Analysis analysis, Wording words)
    {
        foreach (var (label, text) in words.Facts())
            output.Paragraph(Label(label), text);
        foreach (var (index, arm) in analysis.Arms.Index())
        {
            var shares = arm.Occupation.Select(curve =>
                $"{Wording.StateName(curve.State)} {Wording.Percent(Math.Round(curve.Probabilities[^1], 9))}"
            );
            output.Paragraph(Label(index == 0 ? "At τ" : ""), $"{words.ArmName(arm.Arm)}: {string.Join(", ", shares)}");
        }
    }

    private static void Details(StringBuilder output, V1.Rule rule, Wording words)
    {
        output
            .Append('\n')
            .Paragraph(Label("  Method"), $"{words.Method(rule)}; rule {rule.RuleId[..12]}")
            .Append('\n');
        List<string[]> rows =
        [
            ["", words.ValueHeading, "SE", "95% interval", "simultaneous"],
        ];
        foreach (var (title, values) in Wording.Estimators(rule))
        {
            rows.Add([title]);

            // The jackknife's fixed arms are the plug-in's.
            var shown = words
                .ValueRows(rule, values)
                .Take(ReferenceEquals(values, rule.Jackknife) ? 1 : 3)
                .Concat(words.GainRows(rule, values));
            rows.AddRange(
                shown.Select(row =>
                    new[]
                    {
                        $"  {row.Label}",
                        words.Time(row.Estimate.Estimate_),
                        words.Time(row.Estimate.StandardError),
                        words.Interval(row.Estimate.Lower, row.Estimate.Upper),
                        words.Interval(row.Estimate.SimultaneousLower, row.Estimate.SimultaneousUpper),
                    }
                )
            );
        }

        output.Columns("  ", rows);
    }
}
