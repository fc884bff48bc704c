namespace Sojourn.Estimation;

/// <summary>
/// The decisions of the rules that sequential validation fitted, and what they were found to be worth.
/// </summary>
/// <param name="Method">The method whose scores valued them.</param>
internal sealed record RuleValidation(Method Method, ValidationDecisions Decisions, PolicyValues Values);

/// <summary>A fitted rule, as far as its verdict depends on it.</summary>
/// <param name="Tailors">Whether it gives different arms to some of the patients, at any decision.</param>
/// <param name="Validation">Null if it was not validated.</param>
internal sealed record JudgedRule(Preference Preference, bool Tailors, RuleValidation? Validation)
{
    /// <summary>Each regime's value from all patients; null without a second decision.</summary>
    public ArmValues? Regimes { get; init; }

    /// <summary>The scores of its analysis, which only a primary comparison needs.</summary>
    public CohortScores? Scores { get; init; }

    public static JudgedRule Of(RuleFit rule, CohortScores scores, PolicyValues? validated) =>
        new(rule.Preference, rule.Tailors, validated is null ? null : new(scores.Method, rule.Validation!, validated))
        {
            Regimes = scores.Regimes(rule.Preference),
            Scores = scores,
        };
}
