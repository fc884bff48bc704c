namespace Sojourn.Estimation;

/// <summary>The paper's two estimates of what fitted rules are worth.</summary>
/// <param name="PlugIn">With each rule's decisions for the patients that it was fitted to, which flatters it.</param>
/// <param name="Jackknife">With each patient's decision under the rule fitted without them.</param>
public sealed record ValueInference(ValueTable PlugIn, ValueTable Jackknife)
{
    /// <summary>Estimates the values of rules fitted on <paramref name="censoring"/>, with intervals that hold for all of them together.</summary>
    public static ValueInference Estimate(CensoringFit censoring, IReadOnlyList<RuleFit> rules, Computation? computation = null)
    {
        if (rules.Count == 0 || rules.Any(rule => rule.Decisions.Fitted.Length != censoring.Cohort.Count))
            throw new ArgumentException("There must be at least one rule, and all must be fitted to this cohort.", nameof(rules));
        return Estimate(censoring, [.. rules.Select(rule => rule.Decisions)], censoring.Cohort.Seed, computation ?? new());
    }

    /// <param name="censoring">The fit that the rules were learned on.</param>
    /// <param name="rules">Their decisions.</param>
    /// <param name="seed">Seeds the critical values; null to skip them.</param>
    /// <param name="computation">How to run.</param>
    internal static ValueInference Estimate(CensoringFit censoring, RuleDecisions[] rules, ulong? seed, Computation computation)
    {
        var benefits = Array.ConvertAll(rules, rule => censoring.Benefits(rule.Preference));
        var (arms, fitted, leftOut) = (new InfluenceFunction[2 * rules.Length], new InfluenceFunction[rules.Length], new InfluenceFunction[rules.Length]);
        computation.For(4 * rules.Length, task =>
        {
            var (r, kind) = Math.DivRem(task, 4);
            InfluenceFunction Value(Func<int, bool> treats) => InfluenceFunction.OfValue(censoring, rules[r].Preference, benefits[r], treats);
            if (kind < 2)
                arms[2 * r + kind] = Value(_ => kind == 0);
            else if (kind == 2)
                fitted[r] = Value(i => rules[r].Fitted[i]);
            else
                leftOut[r] = Value(i => rules[r].LeftOut[i]);
        });

        var intervals = new ValueEstimate[3][];
        computation.Quiet.For(3, k =>
            intervals[k] = (k == 2 ? EstimateFamily.Of(arms) : EstimateFamily.OfRules(k == 0 ? fitted : leftOut, arms)).Intervals(censoring.Cohort.Tau, seed));
        return new(EstimateFamily.Table(intervals[0], intervals[2]), EstimateFamily.Table(intervals[1], intervals[2]));
    }
}
