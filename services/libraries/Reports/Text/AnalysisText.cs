using System.Text;

namespace Sojourn.Reports;

/// <summary>An analysis for the terminal.</summary>
public static class AnalysisText
{
    public static string Render(V1.Analysis analysis)
    {
        var (words, output) = (new Wording(analysis), new StringBuilder());
        foreach (var (label, text) in words.Facts())
            output.Paragraph(label.PadRight(12), text);
        foreach (var (index, arm) in analysis.Arms.Index())
        {
            var shares = arm.Occupation.Select(curve => $"{Wording.StateName(curve.State)} {Wording.Percent(Math.Round(curve.Probabilities[^1], 9))}");
            output.Paragraph((index == 0 ? "At τ" : "").PadRight(12), $"{words.ArmName(arm.Arm)}: {string.Join(", ", shares)}");
        }

        foreach (var (number, rule) in words.MainRules)
        {
            output.Append('\n').Paragraph($"Preference {number}: ", words.Preference(rule));
            output.Paragraph("  Rule      ", words.Rule(rule)).Paragraph("  Evidence  ", words.Verdict(rule));
            output.Paragraph("  Method    ", $"{words.Method(rule)}; rule {rule.RuleId[..12]}").Append('\n');
            Values(output, rule, words);
        }

        if (analysis.Sweep.Count > 0)
            output.Append("\nPreference sweep, in shares of the trial's patients\n").Columns("  ", [.. words.SweepRows()]);
        return output.Append('\n').Paragraph("", words.Key()).Append($"\nSnapshot  {analysis.SnapshotId}\nAnalysis  {analysis.AnalysisId}\n").ToString();
    }

    private static void Values(StringBuilder output, V1.Rule rule, Wording words)
    {
        List<string[]> rows = [["", $"value{(words.Unit is "" ? "" : $",{words.Unit}")}", "SE", "95% interval", "simultaneous"]];
        foreach (var (title, values) in Wording.Estimators(rule))
        {
            rows.Add([title]);

            // The jackknife's fixed arms are the plug-in's.
            rows.AddRange(words.Rows(values).Where((_, row) => !ReferenceEquals(values, rule.Jackknife) || row is not (1 or 2)).Select(row => new[]
            {
                $"  {row.Label}",
                words.Time(row.Estimate.Estimate_),
                words.Time(row.Estimate.StandardError),
                words.Interval(row.Estimate.Lower, row.Estimate.Upper),
                words.Interval(row.Estimate.SimultaneousLower, row.Estimate.SimultaneousUpper),
            }));
        }

        output.Columns("  ", rows);
    }
}
