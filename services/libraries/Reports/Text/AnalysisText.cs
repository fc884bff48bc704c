using System.Text;

namespace Sojourn.Reports;

/// <summary>An analysis for the terminal.</summary>
public static class AnalysisText
{
    public static string Render(V1.Analysis analysis)
    {
        var (words, output) = (new Wording(analysis), new StringBuilder());
        Heading(output, analysis, words);
        foreach (var (index, rule) in analysis.Rules.Index())
        {
            output.Append('\n').Paragraph($"Preference {index + 1}: ", words.Preference(rule));
            output.Paragraph("  Rule      ", words.Rule(rule)).Paragraph("  Evidence  ", words.Verdict(rule)).Append('\n');
            Values(output, rule, words);
            var chosen = rule.Tuning.Count > 0 ? rule.Folds == analysis.Patients ? ", tuned by leave-one-out" : $", tuned on {rule.Folds} folds" : "";
            output.Append($"  λ = {Wording.Number(rule.Lambda)}{(rule.HasSigma ? $", σ = {Wording.Number(rule.Sigma)}" : "")}{chosen}; rule {rule.RuleId[..12]}\n");
        }

        output.Append('\n').Paragraph("", $"A value is the mean time per patient up to τ = {Wording.Number(analysis.Plan.Cohort.Tau)}, with each state counted at its weight, in the file's unit of time. " +
            "The plug-in estimate judges a rule on the patients that it was fitted to, which flatters it. The jackknife leaves each patient out, and can be far too low where two rules nearly tie. " +
            "The evidence rests on the jackknife's simultaneous intervals, which hold for all preferences together.");
        return output.Append($"\nSnapshot  {analysis.SnapshotId}\nAnalysis  {analysis.AnalysisId}\n").ToString();
    }

    private static void Heading(StringBuilder output, V1.Analysis analysis, Wording words)
    {
        var (censoring, tau) = (analysis.Censoring, Wording.Number(analysis.Plan.Cohort.Tau));
        var others = analysis.PatientsInOtherArms > 0 ? $"; {analysis.PatientsInOtherArms:N0} in other arms are left out" : "";
        output.Paragraph("Patients    ", $"{analysis.Patients:N0}: {string.Join(" and ", analysis.Arms.Select(arm => $"{arm.Patients:N0} on {words.ArmName(arm.Arm)}"))}{others}");
        output.Paragraph("States      ", string.Join(", ", analysis.States.Select(state => Wording.StateName(state.Name) + (state.Absorbing ? " (absorbing)" : ""))));
        output.Paragraph("Covariates  ", string.Join(", ", analysis.Plan.Cohort.Covariates));
        var model = censoring.Model switch { V1.CensoringModel.ByArm => "by arm", V1.CensoringModel.Cox => "Cox model", _ => "pooled" };
        output.Paragraph("Follow-up   ", $"{analysis.Censored:N0} censored before τ = {tau}, and {censoring.AtRiskAtTau:N0} still at risk then");
        output.Paragraph("Censoring   ", $"{model}; largest weight {censoring.LargestWeight:F1}, effective sample size {censoring.EffectiveSampleSize:N0}");
        foreach (var (index, arm) in analysis.Arms.Index())
            output.Paragraph(index == 0 ? "At τ        " : "            ", $"{words.ArmName(arm.Arm)}: {string.Join(", ", arm.Occupation.Select(curve => $"{Wording.StateName(curve.State)} {Wording.Percent(Math.Round(curve.Probabilities[^1], 9))}"))}");
    }

    private static void Values(StringBuilder output, V1.Rule rule, Wording words)
    {
        List<string[]> rows = [["", "value", "SE", "95% interval", "simultaneous"]];
        foreach (var (title, values) in new[] { ("Jackknife", rule.Jackknife), ("Plug-in", rule.PlugIn) })
        {
            rows.Add([title]);

            // The fixed arms' values are the same for both.
            rows.AddRange(words.Rows(values).Where((_, row) => title == "Jackknife" || row is not (1 or 2)).Select(row => new[]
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
