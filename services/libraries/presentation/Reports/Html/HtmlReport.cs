using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>
/// An analysis as a document to circulate: one file that works offline and prints well. It holds no patient ids.
/// </summary>
public static class HtmlReport
{
    public static string Style { get; } =
        new StreamReader(typeof(HtmlReport).Assembly.GetManifestResourceStream("report.css")!).ReadToEnd();

    /// <param name="release">
    /// The release to name as its writer, when checking a report that an earlier one wrote.
    /// </param>
    public static string Render(V1.Analysis analysis, string? release = null)
    {
        var title = Title(analysis);
        var viewport = Of($"""<meta name="viewport" content="width=device-width, initial-scale=1">""");
        var page = Of(
            $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8">{viewport}
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{title}</title><style>{Trusted(Style)}</style></head>
            <body><main><h1>{title}</h1>{Body(analysis, release)}</main></body></html>

            """
        );
        return page.ToString();
    }

    public static string Title(V1.Analysis analysis)
    {
        var words = new Wording(analysis);
        var first = words.HasSeveralArms
            ? $"Who should get which of {Wording.Series(words.Labels.Select(words.ArmName))}"
            : $"Who should get {words.Treated}, and who {words.Control}";
        return words.HasDecisions ? $"{first}, and what next?" : $"{first}?";
    }

    /// <summary>Everything below the title.</summary>
    public static Markup Body(V1.Analysis analysis, string? release = null)
    {
        var words = new Wording(analysis);
        Markup[] sections =
        [
            AnswerSection.Render(analysis, words),
            TrialSection.Render(analysis, words),
            CourseSection.Render(analysis, words),
            CensoringSection.Render(analysis, words),
            RulesSection.Render(analysis, words),
            BenefitSection.Render(analysis, words),
            SweepSection.Render(analysis, words),
            ClosingSections.Render(analysis, words, release),
        ];
        return Of($"{sections}");
    }
}
