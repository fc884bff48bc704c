namespace Sojourn.Estimation;

/// <summary>One random order of a validation, with the scores of the patients whom it judges rules on.</summary>
/// <param name="Index">Its position among the orders.</param>
/// <param name="Blocks">The patients of each block that is scored.</param>
internal sealed record ScoredOrder(int Index, int[][] Blocks, ScoreTable Table)
{
    /// <summary>
    /// A validated estimate's error is a sum of uncorrelated parts, each of which depends on one set of patients
    /// (Hoeffding's decomposition). A set has a part only in an order in which one of its patients is scored after all
    /// the others. With seven of ten blocks scored, the chance of that is at most 0.84, which is for two or three
    /// patients. So by Cauchy–Schwarz, the errors of two random orders have at most that correlation.
    /// </summary>
    private const double GreatestCorrelation = 0.84;

    public int[] Scored { get; } = [.. Blocks.SelectMany(block => block)];

    /// <summary>With a second decision, its scores. The regimes then take the place of the single arms.</summary>
    public RegimeScores? Regimes { get; init; }

    /// <summary>The rules' values and the single arms', averaged over some orders.</summary>
    public static ValueFamilies MeanValues(
        ScoredOrder[] orders,
        Cohort cohort,
        Method method,
        IReadOnlyList<RuleArms> rules
    )
    {
        var byOrder = Array.ConvertAll(orders, order => order.Values(cohort, rules));

        // The earlier analyses keep their released errors, which take the orders to be perfectly correlated.
        var isReleased = method != Method.Auto && !cohort.Arms.AreSeveral && cohort.Decisions is null;
        var correlation = isReleased ? 1 : GreatestCorrelation;
        var varianceShare = correlation + (1 - correlation) / orders.Length;
        EstimateFamily Mean(Func<ValueFamilies, EstimateFamily> family)
        {
            var mean = EstimateFamily.Average([.. byOrder.Select(family)]);
            return mean with { Covariance = varianceShare * mean.Covariance };
        }

        return new(Mean(families => families.Rules), Mean(families => families.Arms));
    }

    /// <summary>The same in this order alone.</summary>
    public ValueFamilies Values(Cohort cohort, IReadOnlyList<RuleArms> rules)
    {
        var ofRules = new InfluenceFunction[rules.Count];
        var ofArms = new ArmValues[rules.Count];
        var first = Index * cohort.Count;
        foreach (var (r, rule) in rules.Index())
        {
            var scores = Table.Under(rule.Preference);
            var underRule = Regimes?.Under(rule.Preference, scores, (_, patient) => rule.SecondArms[first + patient]);
            ofRules[r] = InfluenceFunction.OfScores(cohort, Scored, underRule ?? scores, patient =>
                rule.Arms[first + patient]
            );
            ofArms[r] = Regimes?.Values(rule.Preference, scores, Scored)
                ?? ArmValues.Of(cohort, arm => InfluenceFunction.OfScores(cohort, Scored, scores, _ => arm));
        }

        return ValueFamilies.Of(ofRules, ofArms);
    }
}
