using System.Text;
using Sojourn.Text;

namespace Sojourn.Reports;

/// <summary>What stored rules are worth on other patients, for the terminal.</summary>
public static class JudgementText
{
    public static string Render(V1.Judgement judgement)
    {
        var words = new Wording(new() { Plan = judgement.Plan, States = { judgement.States } });
        var output = new StringBuilder();
        foreach (var (index, rule) in judgement.Rules.Index())
        {
            var share = $"It gives {words.Treated} to {Wording.Percent(rule.TreatedShare)} of them.";
            output.Paragraph($"Preference {index + 1}: ", words.Preference(new() { Weights = { rule.Weights } }));
            output.Paragraph("  Finding      ", Finding(rule, words));
            output.Paragraph("  Rule         ", $"{Wording.ShortId(rule.RuleId)}. {share}").Append('\n');
            output.Columns("  ", new FixedRuleWording(words).Table("following the rule", rule.Values)).Append('\n');
        }

        var patients =
            $"{Names.Count(judgement.Patients, "patient")}, of whom {judgement.Censored:N0} are censored before "
            + $"{words.Horizon}. "
            + $"Left out because the rules were learned from them: {judgement.PatientsLearnedFrom:N0}.";
        output.Paragraph("Judged on      ", patients);
        output.Append('\n').Paragraph("", words.WhatAValueIs);
        return output.Append($"\nSnapshot  {judgement.SnapshotId}\n").ToString();
    }

    private static string Finding(V1.JudgedRule rule, Wording words)
    {
        if (rule.FailedCheck is { } check)
            return $"A check failed, so do not rely on these estimates. {new CheckWording(words).Describe(check)}";

        return rule.BeatsEveryArm
            ? "On these patients the rule beats both single arms."
            : "These patients do not show that the rule beats both single arms.";
    }
}
