using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The report's last two sections: what its results rest on, and how to get them again.</summary>
internal static class ClosingSections
{
    public static Markup Render(V1.Analysis analysis, Wording words, string? release) =>
        Of($"{WarningsAndAssumptions(analysis, words)}\n{Repeating(analysis, release)}");

    private static Markup WarningsAndAssumptions(V1.Analysis analysis, Wording words)
    {
        var warnings =
            analysis.Warnings.Count == 0
                ? Of($"<p>The analysis raised no warnings.</p>")
                : Of($"<div class=\"notice\">{List(analysis.Warnings)}</div>");
        var assumptions = List(new TrialWording(words).Assumptions());
        var disclaimer = Of($"<p>Sojourn is research software, not a certified medical device.</p>");
        return Of(
            $"""
            <section id="warnings"><h2>Warnings and assumptions</h2>
            {warnings}
            <div class="keep"><p>The results assume the following.</p>{assumptions}{disclaimer}</div></section>
            """
        );
    }

    private static Markup Repeating(V1.Analysis analysis, string? release)
    {
        var analysisId = Of($"<dt>Analysis</dt><dd><code>{analysis.AnalysisId}</code></dd>");
        var snapshotId = Of($"<dt>Snapshot</dt><dd><code>{analysis.SnapshotId}</code></dd>");
        release ??= typeof(HtmlReport).Assembly.GetName().Version!.ToString(fieldCount: 3);
        return Of(
            $"""
            <section class="keep"><h2>Repeating this analysis</h2>
            <dl>{analysisId}{snapshotId}
            <dt>Versions</dt><dd>Sojourn {release}, algorithms version {analysis.AlgorithmVersion}</dd></dl>
            <pre>{RepeatCommand.Line(analysis)}</pre></section>
            """
        );
    }
}
