namespace Sojourn.Estimation;

/// <summary>What one estimator makes of several rules, as two simultaneous families.</summary>
/// <param name="Rules">For each rule in turn, its value V(d) and then its gain over each single arm.</param>
/// <param name="Arms">For each rule in turn, the value of each single arm under the rule's preference.</param>
internal sealed record ValueFamilies(EstimateFamily Rules, EstimateFamily Arms)
{
    /// <param name="arms">For each rule, the single arms' values.</param>
    public static ValueFamilies Of(InfluenceFunction[] rules, ArmValues[] arms) =>
        new(OfRules(rules, arms), OfArms(arms));

    public static EstimateFamily OfRules(InfluenceFunction[] rules, ArmValues[] arms) =>
        EstimateFamily.Of([.. rules.SelectMany((rule, r) => arms[r].ByArm.Select(rule.Minus).Prepend(rule))]);

    public static EstimateFamily OfArms(ArmValues[] arms) =>
        EstimateFamily.Of([.. arms.SelectMany(values => values.ByArm)]);

    /// <summary>Both families' intervals, rule by rule.</summary>
    public static ValueTable Table(ValueEstimate[] rules, ValueEstimate[] arms)
    {
        // Each rule has one member more in the first family than in the second.
        var armCount = arms.Length / (rules.Length - arms.Length);
        const int treated = Estimation.Arms.TreatedIndex;
        const int control = Estimation.Arms.ControlIndex;
        List<RuleValues> rows = [];
        foreach (var (ofRule, ofArms) in rules.Chunk(1 + armCount).Zip(arms.Chunk(armCount)))
        {
            var gains = ofRule[1..];
            var row = new RuleValues(ofRule[0], ofArms[treated], ofArms[control], gains[treated], gains[control]);
            rows.Add(armCount == 2 ? row : row with { Several = new(ofArms, gains) });
        }

        return new(rules[0].CriticalValue, [.. rows]);
    }

    /// <inheritdoc cref="EstimateFamily.Intervals"/>
    public ValueTable Table(double tau, ulong? seed) => Table(Rules.Intervals(tau, seed), Arms.Intervals(tau, seed));
}
