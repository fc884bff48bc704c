using System.Text;

namespace Sojourn.Reports;

/// <summary>Recommendations for the terminal.</summary>
public static class RecommendationText
{
    private const string NoAdvice = "(no advice)";

    /// <summary>The verdict of each rule that was used, and then a row for each recommendation.</summary>
    public static string Render(V1.Analysis analysis, IReadOnlyList<V1.Recommendation> recommendations)
    {
        var words = new Wording(analysis);
        var output = new StringBuilder();
        var usedRuleIds = recommendations.Select(advice => advice.RuleId).ToHashSet();
        foreach (var rule in analysis.Rules.Where(rule => usedRuleIds.Contains(rule.RuleId)))
        {
            var verdict = words.Verdict(rule);
            output.Paragraph("Preference  ", words.Preference(rule));
            output.Paragraph("  Verdict   ", verdict.Headline);
            output.Paragraph("  Evidence  ", verdict.Reasons);
            output.Append($"  Rule      {rule.RuleId}\n\n");
        }

        // A rule that forecasts gives its arm for the patient's own weights, and only its verdict is for its own.
        var forecasts = recommendations.Where(advice => advice.Expected.Count > 0).ToArray();
        var weightsHeading = forecasts is [] ? "Rule for weights" : "Verdict for weights";
        var armHeading = forecasts is []
            ? "Fitted rule's arm"
            : $"{(words.HasSeveralArms ? "Best" : "Better")} at own weights";
        string[] headings = ["Patient", "Give", weightsHeading, "Rule id", armHeading, "Decision value"];
        output.Columns("", [headings, .. recommendations.Select(Row)], textColumns: 5);

        foreach (var advice in forecasts)
            Forecast(output, advice, words);
        if (forecasts.Length > 0)
            output.Append('\n').Paragraph("", ForecastWording.HowToRead);
        return output.ToString();
    }

    private static void Forecast(StringBuilder output, V1.Recommendation advice, Wording words)
    {
        var forecast = new ForecastWording(words, advice);
        output.Append($"\nPatient {advice.PatientId}, with the weights {Wording.Weights(advice.OwnWeights)}: ");
        output.Append($"expected time up to {words.Horizon}\n");
        output.Columns("  ", forecast.Table());
        output.Paragraph("  ", string.Join(' ', [forecast.Gain(), .. forecast.Turns()]));
    }

    private static string[] Row(V1.Recommendation advice) =>
        [
            advice.PatientId,
            advice.AdvisedArm is "" ? NoAdvice : advice.AdvisedArm,
            Wording.Weights(advice.Weights),
            Wording.ShortId(advice.RuleId),
            advice.Arm,
            advice.HasDecisionValue ? Wording.Number(Math.Round(advice.DecisionValue, 9)) : "",
        ];
}
