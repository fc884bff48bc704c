using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The report's first section: each preference's verdict, and the evidence for it.</summary>
internal static class AnswerSection
{
    public static Markup Render(V1.Analysis analysis, Wording words)
    {
        var introduction = Of(
            $"<p>From {analysis.Patients} patients. "
                + $"Each preference says what time in each state is worth, from 0 to 1. {words.WhatAValueIs}</p>"
        );
        var answers = words.MainRules.Select(each => Answer(each.Number, each.Rule, words));
        return Of(
            $"""
            <section><h2>The answer</h2>
            {introduction}
            {answers}
            {LinkToWarnings(analysis.Warnings.Count)}
            </section>
            """
        );
    }

    private static Markup Answer(int number, V1.Rule rule, Wording words)
    {
        var verdict = words.Verdict(rule);
        var isReliable = rule.Advice is { FailedCheck: null };
        var cssClass = isReliable ? "answer" : "answer unreliable";
        var armRows = verdict.ArmTable();
        var armTable = armRows is []
            ? Empty
            : Table($"Each {(words.HasDecisions ? "regime" : "arm")} for everyone, from all patients", armRows);
        var boundRows = verdict.BoundTable();
        var bounds = boundRows is [] ? Empty : Table("Other times for the changes, with 95% intervals", boundRows);
        var exploratory = verdict.ExploratoryRule is { } text
            ? Of($"<p class=\"exploratory\">Exploratory: {text}</p>")
            : Empty;
        var simple = verdict.SimpleRule is { } shorter ? Of($"<p>A simpler rule: {shorter}</p>") : Empty;
        var evidence = Of($"<p>{verdict.Reasons}</p>{simple}{armTable}{bounds}{exploratory}{GivenRule(rule, words)}");
        return Of(
            $"""
            <div class="{cssClass}"><h3>Preference {number}: {words.Preference(rule)}</h3>
            <p class="verdict">{verdict.Headline}</p>{evidence}</div>
            """
        );
    }

    private static Markup GivenRule(V1.Rule rule, Wording words)
    {
        if (rule.GivenRule is null)
            return Empty;

        var given = new FixedRuleWording(words, rule);
        var table = Table("The given rule, from all patients", given.Table("following it"));
        return Of($"<p class=\"given\">The given rule: {given.Given()}</p>{table}");
    }

    private static Markup LinkToWarnings(int count)
    {
        if (count == 0)
            return Empty;

        var link = Of($"<a href=\"#warnings\">warnings</a>");
        var howMany = count == 1 ? "there is one" : $"there are {count}";
        return Of($"<p class=\"notice\">Read the {link} before relying on this: {howMany}.</p>");
    }
}
