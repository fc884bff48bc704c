using System.Text;
using Sojourn.Estimation;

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
            BesideTheVerdict(output, rule, words);

            // An analysis from version 1 of the algorithms has no verdict, so its estimates are all there is to show.
            if (withDetails || rule.Advice is null)
                Details(output, rule, words);
            output.Append('\n');
        }

        if (analysis.Sweep.Count > 0)
            Sweep(output, words);
        Trial(output, analysis, words);

        var explanation = words.WhatAValueIs;
        if (withDetails)
            explanation += $" {EstimateWording.HowToRead(analysis)}";
        output.Append('\n').Paragraph("", explanation);
        output.Append($"\nSnapshot  {analysis.SnapshotId}\nAnalysis  {analysis.AnalysisId}\n");
        return output.ToString();
    }

    private static string Label(string label) => label.PadRight(LabelWidth);

    private static void Answer(StringBuilder output, VerdictWording verdict)
    {
        output.Paragraph(Label("  Verdict"), verdict.Headline);
        output.Paragraph(Label("  Evidence"), verdict.Reasons);
        if (verdict.SimpleRule is { } simple)
            output.Paragraph(Label("  Simpler rule"), simple);

        Tables(output, verdict.ArmTable(), verdict.BoundTable());
        if (verdict.ExploratoryRule is { } exploratory)
            output.Append('\n').Paragraph(Label("  Exploratory"), exploratory);
    }

    private static void BesideTheVerdict(StringBuilder output, V1.Rule rule, Wording words)
    {
        if (rule.Heterogeneity is not null)
            output.Append('\n').Paragraph(Label("  Who benefits"), new BenefitWording(words, rule).Test());
        if (rule.GivenRule is null)
            return;

        var given = new FixedRuleWording(words, rule);
        output.Append('\n').Paragraph(Label("  Given rule"), given.Given());
        output.Append('\n').Columns("  ", given.Table("following the given rule"));
    }

    private static void Tables(StringBuilder output, params string[][][] tables)
    {
        foreach (var table in tables.Where(table => table.Length > 0))
            output.Append('\n').Columns("  ", table);
    }

    private static void Sweep(StringBuilder output, Wording words)
    {
        output.Append("Preference sweep, in shares of the trial's patients\n");
        output.Columns("  ", SweepWording.Table(words), SweepWording.TextColumns);
        output.Append('\n');
    }

    private static void Trial(StringBuilder output, V1.Analysis analysis, Wording words)
    {
        foreach (var (label, text) in new TrialWording(words).Facts())
            output.Paragraph(Label(label), text);
        foreach (var (index, arm) in analysis.Arms.Index())
        {
            // Rounding keeps floating-point error in a probability of 0 from reading as "under 1%".
            var shares = arm.Occupation.Select(curve =>
                $"{Wording.StateName(curve.State)} {Wording.Percent(Math.Round(curve.Probabilities[^1], 9))}"
            );
            var label = index == 0 ? "At τ" : "";
            output.Paragraph(Label(label), $"{words.ArmName(arm.Arm)}: {string.Join(", ", shares)}");
        }
    }

    private static void Details(StringBuilder output, V1.Rule rule, Wording words)
    {
        output.Append('\n');
        output.Paragraph(Label("  Method"), $"{words.Rule(rule).Method()}; rule {Wording.ShortId(rule.RuleId)}");
        if (words.Verdict(rule).SimpleRule is null && words.Rule(rule).Simplified() is { } simple)
            output.Paragraph(Label("  Simpler rule"), $"This is exploratory too. {simple}");
        output.Append('\n');

        var estimates = new EstimateWording(words, rule);
        string[] headings = ["", words.ValueHeading, "SE", "95% interval", "simultaneous"];
        List<string[]> rows = [headings];
        foreach (var (title, estimator) in estimates.Estimators)
        {
            List<LabelledEstimate> shown = [estimates.RuleValue(estimator)];

            // The jackknife's values of the arms are the plug-in's, so they are not repeated.
            if (estimator != Estimator.Jackknife)
                shown.AddRange(estimates.ArmValues(estimator));
            shown.AddRange(estimates.Gains(estimator));

            rows.Add([title]);
            rows.AddRange(shown.Select(row => EstimateRow(row.Label, row.Estimate, words)));
        }

        if (rows.Count > 1)
            output.Columns("  ", rows);
        if (rule.Heterogeneity is null)
            return;

        var benefit = new BenefitWording(words, rule);
        Tables(output, benefit.GroupTable(), benefit.SubgroupTable(), benefit.ImportanceTable());
    }

    private static string[] EstimateRow(string label, V1.Estimate estimate, Wording words) =>
        [
            .. words.EstimateRow($"  {label}", estimate),
            words.Interval(estimate.SimultaneousLower, estimate.SimultaneousUpper),
        ];
}
