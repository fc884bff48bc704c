namespace Sojourn.Estimation;

/// <summary>The paper's two estimates of what fitted rules are worth.</summary>
/// <param name="PlugIn">With each rule's decisions for the patients that it was fitted to, which flatters it.</param>
/// <param name="Jackknife">With each patient's decision under the rule fitted without them.</param>
public sealed record ValueInference(ValueTable PlugIn, ValueTable Jackknife)
{
    /// <summary>
    /// Estimates the values of rules fitted on <paramref name="censoring"/>, with intervals that hold for all of them
    /// together. More than two arms, or a second decision, need a <see cref="TrialAnalysis"/>.
    /// </summary>
    public static ValueInference Estimate(
        CensoringFit censoring,
        IReadOnlyList<RuleFit> rules,
        Computation? computation = null
    )
    {
        RuleFit.RequireFittedTo(censoring.Cohort, rules);
        censoring.Cohort.RequireOneChoiceOfTwo(nameof(ValueInference));
        var (plugIn, jackknife) = Values(censoring, rules, computation ?? new());
        return new(ValueTable.Of(plugIn), ValueTable.Of(jackknife));
    }

    /// <summary>The plug-in families and then the jackknife's: the same weighted mean, with other decisions.</summary>
    internal static ValueFamilies[] Families(
        CensoringFit censoring,
        IReadOnlyList<RuleFit> rules,
        Computation computation
    )
    {
        var evaluators = new PolicyEvaluator[rules.Count];
        computation.Quiet.For(rules.Count, r =>
            evaluators[r] = PolicyEvaluator.OfPaper(censoring, rules[r].Preference)
        );
        Policy[] fitted = [.. rules.Select(rule => Policy.Of(rule.Arms))];
        Policy[] leftOut = [.. rules.Select(rule => Policy.Of(rule.Learned.LeftOut!))];
        return ValueFamilies.Of(evaluators, [fitted, leftOut], computation);
    }

    internal static (PolicyValues[] PlugIn, PolicyValues[] Jackknife) Values(
        CensoringFit censoring,
        IReadOnlyList<RuleFit> rules,
        Computation computation
    )
    {
        var families = Families(censoring, rules, computation);

        // Each family's critical value is simulated, which is slow enough to do side by side.
        EstimateFamily[] each = [families[0].Rules, families[1].Rules, families[0].Fixed];
        computation.Quiet.For(each.Length, family => each[family].Intervals());
        return (families[0].Intervals(), families[1].Intervals());
    }
}
