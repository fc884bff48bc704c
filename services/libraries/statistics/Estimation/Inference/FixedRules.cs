namespace Sojourn.Estimation;

/// <summary>
/// The values of rules that were settled without these patients' outcomes, such as a guideline, or a rule from another
/// trial. Nothing is learned, so every patient counts, and the intervals need no validation.
/// </summary>
internal static class FixedRules
{
    /// <param name="scores">Cross-fitted scores of the whole cohort.</param>
    /// <param name="rules">Each preference, with the arm that its rule gives to each patient.</param>
    public static ValueTable Values(Cohort cohort, ScoreTable scores, IReadOnlyList<RuleArms> rules)
    {
        var everyone = new ScoredOrder(Index: 0, Blocks: [cohort.PatientsIn(arm: null)], scores);
        return everyone.Values(cohort, rules).Table(cohort.Tau, cohort.Seed);
    }

    /// <summary>
    /// What the rules of a validation gain over a fixed rule, on the patients whom they had not seen.
    /// </summary>
    /// <param name="arms">The arm that the fixed rule gives to each patient.</param>
    public static ValueEstimate GainOver(int[] arms, Cohort cohort, ScoredOrder[] orders, RuleArms learned)
    {
        InfluenceFunction Gain(ScoredOrder order)
        {
            var scores = order.Table.Under(learned.Preference);
            InfluenceFunction Value(Func<int, int> armFor) =>
                InfluenceFunction.OfScores(cohort, order.Scored, scores, armFor);

            return Value(patient => learned.Arms[order.Index * cohort.Count + patient])
                .Minus(Value(patient => arms[patient]));
        }

        return EstimateFamily.AverageOf(Array.ConvertAll(orders, Gain));
    }
}
