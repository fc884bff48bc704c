using System.Text;
using Sojourn.Text;

namespace Sojourn.Reports;

/// <summary>What stored rules are worth on other patients, for the terminal.</summary>
public static class JudgementText
{
    public static string Render(V1.Judgement judgement)
    {
        // A stored rule is to other patients what a given rule is to an analysis.
        V1.Rule[] asGiven =
        [
            .. judgement.Rules.Select(rule => new V1.Rule
            {
                Weights = { rule.Weights },
                GivenRule = new() { Values = rule.Values },
            }),
        ];
        var words = new Wording(
            new()
            {
                Plan = judgement.Plan,
                States = { judgement.States },
                Rules = { asGiven },
            }
        );
        var output = new StringBuilder();
        foreach (var (index, rule) in judgement.Rules.Index())
        {
            var when = words.HasDecisions ? "At first it" : "It";
            var share = $"{when} gives {words.Shares(rule.TreatedShare, rule.ArmShares)} of them.";
            output.Paragraph($"Preference {index + 1}: ", words.Preference(asGiven[index]));
            output.Paragraph("  Finding      ", Finding(rule, words));
            output.Paragraph("  Rule         ", $"{Wording.ShortId(rule.RuleId)}. {share}").Append('\n');
            output.Columns("  ", new FixedRuleWording(words, asGiven[index]).Table("following the rule")).Append('\n');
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

        var rivals = words switch
        {
            { HasDecisions: true } => "every single regime",
            { HasSeveralArms: true } => "every single arm",
            _ => "both single arms",
        };
        return rule.BeatsEveryArm
            ? $"On these patients the rule beats {rivals}."
            : $"These patients do not show that the rule beats {rivals}.";
    }
}
