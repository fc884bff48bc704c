using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>An analysis as a document to circulate: one file that works offline and prints well. It holds no patient ids.</summary>
public static class HtmlReport
{
    public static string Style { get; } =
        new StreamReader(typeof(HtmlReport).Assembly.GetManifestResourceStream("report.css")!).ReadToEnd();

    public static string Render(V1.Analysis analysis) =>
        Of(
                $"""
                <!DOCTYPE html>
                <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
                <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
                <title>{Title(analysis)}</title><style>{Trusted(Style)}</style></head>
                <body><main><h1>{Title(analysis)}</h1>{Body(analysis)}</main></body></html>

                """
            )
            .ToString();

    public static string Title(V1.Analysis analysis) =>
        new Wording(analysis) is var words ? $"Who should get {words.Treated}, and who {words.Control}?" : "";

    /// <summary>Everything below the title.</summary>
    public static Markup Body(V1.Analysis analysis)
    {
        var words = new Wording(analysis);
        return Of(
            $"{Answer(analysis, words)}{TrialSections.Patients(analysis, words)}{TrialSections.Course(analysis, words)}{TrialSections.Censoring(analysis, words)}{RuleSections.Rules(analysis, words)}{RuleSections.Sweep(analysis, words)}{Closing(analysis)}"
        );
    }

    private static Markup Answer(V1.Analysis analysis, Wording words) =>
        Of(
            $"""
            <section><h2>The answer</h2>
            <p>From {analysis.Patients} patients. Each preference says what time in each state is worth, from 0 to 1. {words.WhatAValueIs}</p>
            {words.MainRules.Select(each => Answer(each.Number, each.Rule, words))}
            {(
                analysis.Warnings.Count == 0
                    ? Empty
                    : Of(
                        $"<p class=\"notice\">Read the <a href=\"#warnings\">warnings</a> before relying on this: there {(analysis.Warnings.Count == 1 ? "is one" : $"are {analysis.Warnings.Count}")}.</p>"
                    )
            )}
            </section>
            """
        );

    private static Markup Answer(int number, V1.Rule rule, Wording words)
    {
        var verdict = words.Verdict(rule);
        var isReliable = rule.Advice is { FailedCheck: null };
        var table = verdict.ArmTable() is [_, ..] rows
            ? Table("Each arm for everyone, from all patients", rows)
            : Empty;
        var exploratory = verdict.ExploratoryRule is { } text
            ? Of($"<p class=\"exploratory\">Exploratory: {text}</p>")
            : Empty;
        return Of(
            $"""
            <div class="{(isReliable ? "answer" : "answer unreliable")}"><h3>Preference {number}: {words.Preference(
                rule
            )}</h3>
            <p class="verdict">{verdict.Headline}</p><p>{verdict.Reasons}</p>{table}{exploratory}</div>
            """
        );
    }

    private static Markup Closing(V1.Analysis analysis)
    {
        string[] assumptions =
        [
            analysis.Plan.Cohort.Propensity switch
            {
                V1.Propensity.Logistic =>
                    "There is no unmeasured confounding, and the logistic model for the arm is right.",
                V1.Propensity.Known => "Patients were randomised with the probabilities given.",
                _ => "All patients were randomised with the same probability.",
            },
            analysis.Plan.Censoring switch
            {
                V1.CensoringModel.Cox =>
                    "Censoring depends on the arm and the covariates only, as a Cox model describes.",
                V1.CensoringModel.Auto => "Censoring depends on the arm, the current state and the covariates only.",
                V1.CensoringModel.ByState => "Censoring depends on the arm and the current state only.",
                V1.CensoringModel.ByArm => "Within each arm, censoring has nothing to do with how patients fare.",
                _ => "Censoring has nothing to do with the arm, or with how patients fare.",
            },
            "The times at which states were entered are exact. New patients are like the trial's.",
        ];
        return Of(
            $"""
            <section id="warnings"><h2>Warnings and assumptions</h2>
            {(
                analysis.Warnings.Count == 0
                    ? Of($"<p>The analysis raised no warnings.</p>")
                    : Of($"<div class=\"notice\">{List(analysis.Warnings)}</div>")
            )}
            <div class="keep"><p>The results assume the following.</p>{List(
                assumptions
            )}<p>Sojourn is research software, not a certified medical device.</p></div></section>
            <section class="keep"><h2>Repeating this analysis</h2>
            <dl><dt>Analysis</dt><dd><code>{analysis.AnalysisId}</code></dd><dt>Snapshot</dt><dd><code>{analysis.SnapshotId}</code></dd>
            <dt>Versions</dt><dd>Sojourn {typeof(HtmlReport).Assembly.GetName().Version!.ToString(
                3
            )}, algorithms version {analysis.AlgorithmVersion}</dd></dl>
            <pre>{RepeatCommand.Line(analysis)}</pre></section>
            """
        );
    }
}
