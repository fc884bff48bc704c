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

        string[] headings = ["Patient", "Give", "Rule for weights", "Rule id", "Fitted rule's arm", "Decision value"];
        output.Columns("", [headings, .. recommendations.Select(Row)], textColumns: 5);

        var forecasts = recommendations.Where(advice => advice.Expected.Count > 0).ToArray();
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
