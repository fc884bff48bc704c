namespace Sojourn.Estimation;

/// <summary>The paper's two estimates of what fitted rules are worth.</summary>
/// <param name="PlugIn">With each rule's decisions for the patients that it was fitted to, which flatters it.</param>
/// <param name="Jackknife">With each patient's decision under the rule fitted without them.</param>
public sealed record ValueInference(ValueTable PlugIn, ValueTable Jackknife)
{
    /// <summary>
    /// Estimates the values of rules fitted on <paramref name="censoring"/>, with intervals that hold for all of them
    /// together.
    /// </summary>
    public static ValueInference Estimate(
        CensoringFit censoring,
        IReadOnlyList<RuleFit> rules,
        Computation? computation = null
    )
    {
        if (rules.Count == 0 || rules.Any(rule => rule.Decisions.Fitted.Length != censoring.Cohort.Count))
        {
            throw new ArgumentException(
                "There must be at least one rule, and all must be fitted to this cohort.",
                nameof(rules)
            );
        }

        return Estimate(censoring, [.. rules.Select(rule => rule.Decisions)], computation ?? new());
    }

    internal static ValueInference Estimate(CensoringFit censoring, RuleDecisions[] rules, Computation computation)
    {
        var families = Families(censoring, rules, computation);
        ValueEstimate[] Intervals(EstimateFamily family) =>
            family.Intervals(censoring.Cohort.Tau, censoring.Cohort.Seed);

        // Each family's critical value is simulated, which is slow enough to do side by side.
        ValueEstimate[] plugIn = [];
        ValueEstimate[] jackknife = [];
        ValueEstimate[] arms = [];
        Action[] tasks =
        [
            () => plugIn = Intervals(families.PlugIn),
            () => jackknife = Intervals(families.Jackknife),
            () => arms = Intervals(families.Arms),
        ];
        computation.Quiet.For(tasks.Length, task => tasks[task]());
        return new(ValueFamilies.Table(plugIn, arms), ValueFamilies.Table(jackknife, arms));
    }

    /// <summary>
    /// Both estimators are the same weighted mean, with other decisions. A single arm has none to differ in.
    /// </summary>
    internal static PaperFamilies Families(CensoringFit censoring, RuleDecisions[] rules, Computation computation)
    {
        var armCount = censoring.Cohort.Arms.Count;
        var plugIn = new InfluenceFunction[rules.Length];
        var jackknife = new InfluenceFunction[rules.Length];
        var arms = Array.ConvertAll(rules, _ => new ArmValues(new InfluenceFunction[armCount]));
        List<Action> tasks = [];
        foreach (var (r, rule) in rules.Index())
        {
            var benefits = censoring.Benefits(rule.Preference);
            InfluenceFunction Value(Func<int, int> armFor) =>
                InfluenceFunction.OfValue(censoring, rule.Preference, benefits, armFor);

            tasks.Add(() => plugIn[r] = Value(patient => rule.Fitted[patient]));
            tasks.Add(() => jackknife[r] = Value(patient => rule.LeftOut[patient]));
            foreach (var arm in Enumerable.Range(0, armCount))
                tasks.Add(() => arms[r].ByArm[arm] = Value(_ => arm));
        }

        computation.For(tasks.Count, task => tasks[task]());
        return new(
            ValueFamilies.OfRules(plugIn, arms),
            ValueFamilies.OfRules(jackknife, arms),
            ValueFamilies.OfArms(arms)
        );
    }
}

/// <summary>
/// The rules' family by each of the paper's estimators, and the single arms' family, which they share.
/// </summary>
internal sealed record PaperFamilies(EstimateFamily PlugIn, EstimateFamily Jackknife, EstimateFamily Arms);
