namespace Sojourn.Estimation;

/// <summary>The paper's two estimates of what fitted rules are worth.</summary>
/// <param name="PlugIn">With each rule's decisions for the patients that it was fitted to, which flatters it.</param>
/// <param name="Jackknife">With each patient's decision under the rule fitted without them.</param>
public sealed record ValueInference(ValueTable PlugIn, ValueTable Jackknife)
{
    /// <summary>Estimates the values of rules fitted on <paramref name="censoring"/>, with intervals that hold for all of them together.</summary>
    public static ValueInference Estimate(
        CensoringFit censoring,
        IReadOnlyList<RuleFit> rules,
        Computation? computation = null
    )
    {
        if (rules.Count == 0 || rules.Any(rule => rule.Decisions.Fitted.Length != censoring.Cohort.Count))
            throw new ArgumentException(
                "There must be at least one rule, and all must be fitted to this cohort.",
                nameof(rules)
            );
        return Estimate(censoring, [.. rules.Select(rule => rule.Decisions)], computation ?? new());
    }

    internal static ValueInference Estimate(CensoringFit censoring, RuleDecisions[] rules, Computation computation)
    {
        var (families, seed, intervals) = (
            Families(censoring, rules, computation),
            censoring.Cohort.Seed,
            new ValueEstimate[3][]
        );
        computation.Quiet.For(3, k => intervals[k] = families[k].Intervals(censoring.Cohort.Tau, seed));
        return new(EstimateFamily.Table(intervals[0], intervals[2]), EstimateFamily.Table(intervals[1], intervals[2]));
    }

    /// <summary>The plug-in family, the jackknife family and that of the fixed arms.</summary>
    internal static EstimateFamily[] Families(CensoringFit censoring, RuleDecisions[] rules, Computation computation)
    {
        var benefits = Array.ConvertAll(rules, rule => censoring.Benefits(rule.Preference));
        var (arms, fitted, leftOut) = (
            new InfluenceFunction[2 * rules.Length],
            new InfluenceFunction[rules.Length],
            new InfluenceFunction[rules.Length]
        );
        computation.For(4 * rules.Length, task =>
        {
            var (r, kind) = Math.DivRem(task, 4);
            InfluenceFunction Value(Func<int, bool> treats) =>
                InfluenceFunction.OfValue(censoring, rules[r].Preference, benefits[r], treats);
            if (kind < 2)
                arms[2 * r + kind] = Value(_ => kind == 0);
            else if (kind == 2)
                fitted[r] = Value(i => rules[r].Fitted[i]);
            else
                leftOut[r] = Value(i => rules[r].LeftOut[i]);
        });
        return [EstimateFamily.OfRules(fitted, arms), EstimateFamily.OfRules(leftOut, arms), EstimateFamily.Of(arms)];
    }
}
