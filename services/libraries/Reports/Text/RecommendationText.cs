using System.Text;

namespace Sojourn.Reports;

/// <summary>Recommendations for the terminal.</summary>
public static class RecommendationText
{
    public static string Render(IReadOnlyList<V1.Recommendation> recommendations)
    {
        List<string[]> rows = [["Patient", "Give", "Rule for weights", "Rule id", "Decision value"]];
        rows.AddRange(recommendations.Select(advice => new[] { advice.PatientId, advice.HasDecisionValue ? advice.Arm : "(no advice)", Wording.Weights(advice.Weights), advice.RuleId[..12], advice.HasDecisionValue ? Wording.Number(Math.Round(advice.DecisionValue, 9)) : "" }));
        var output = new StringBuilder().Columns("", rows, textColumns: 4).Append('\n');
        foreach (var id in recommendations.Select(advice => advice.RuleId).Distinct())
            output.Append($"Rule {id}\n");
        return output.ToString();
    }
}
