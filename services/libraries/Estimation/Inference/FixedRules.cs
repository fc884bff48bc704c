namespace Sojourn.Estimation;

/// <summary>
/// The values of rules that were settled without these patients' outcomes, such as a guideline, or a rule from another
/// trial. Nothing is learned, so every patient counts, and the intervals need no validation.
/// </summary>
internal static class FixedRules
{
    /// <param name="scores">Cross-fitted scores of the whole cohort.</param>
    /// <param name="rules">Each preference, with whether its rule treats each patient.</param>
    public static ValueTable Values(
        Cohort cohort,
        ScoreTable scores,
        IReadOnlyList<(Preference Preference, bool[] Decisions)> rules
    )
    {
        var everyone = new ScoredOrder(Index: 0, Blocks: [cohort.PatientsIn(arm: null)], scores);
        return everyone.Values(cohort, rules).Table(cohort.Tau, cohort.Seed);
    }

    /// <summary>
    /// What the rules of a validation gain over a fixed rule, on the patients whom they had not seen.
    /// </summary>
    /// <param name="learned">For each order in turn, whether the learned rule treats each patient.</param>
    public static ValueEstimate GainOver(
        bool[] treats,
        Cohort cohort,
        ScoredOrder[] orders,
        Preference preference,
        bool[] learned
    )
    {
        InfluenceFunction Gain(ScoredOrder order)
        {
            var scores = order.Table.Under(preference);
            InfluenceFunction Value(Func<int, bool> isTreated) =>
                InfluenceFunction.OfScores(cohort, order.Scored, scores, patient => Arms.IndexOf(isTreated(patient)));

            return Value(patient => learned[order.Index * cohort.Count + patient])
                .Minus(Value(patient => treats[patient]));
        }

        return EstimateFamily.AverageOf(Array.ConvertAll(orders, Gain));
    }
}
