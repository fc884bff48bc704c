using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>
/// Makes the table of estimates for a result that release 0.2.0 or an earlier one stored without it, from the fields
/// that those had. A new kind of row needs nothing here.
/// </summary>
public sealed class EarlierEstimates
{
    private readonly List<V1.EstimateEntry> rows = [];
    private readonly IReadOnlyList<double> weights;
    private readonly V1.CohortSettings cohort;

    private EarlierEstimates(IReadOnlyList<double> weights, V1.CohortSettings cohort)
    {
        this.weights = weights;
        this.cohort = cohort;
    }

    /// <summary>The analysis's own table, if it has one.</summary>
    public static IEnumerable<V1.EstimateEntry> Of(V1.Analysis analysis) =>
        analysis is { Estimates.Count: 0, Plan.Cohort: { } cohort }
            ? analysis.Rules.SelectMany(rule => new EarlierEstimates(rule.Weights, cohort).RowsOf(rule))
            : analysis.Estimates;

    /// <summary>Gives the analysis itself that table.</summary>
    public static V1.Analysis FillIn(V1.Analysis analysis)
    {
        if (analysis.Estimates.Count == 0)
            analysis.Estimates.AddRange(Of(analysis));
        return analysis;
    }

    private List<V1.EstimateEntry> RowsOf(V1.Rule rule)
    {
        AddArms(Estimator.Arms, rule.ArmValues, rule.ArmDifference);
        AddDifference(Estimator.Adjusted, rule.Advice?.AdjustedDifference);
        foreach (var regime in rule.Regimes)
            Add(Estimator.Regimes, Quantity.Arm, regime.Value, regime.Label);
        if (rule.Advice?.Ranking is { } ranking)
        {
            var estimator = rule.Regimes.Count > 0 ? Estimator.Regimes : Estimator.Arms;
            Add(estimator, Quantity.Lead, ranking.Lead, ranking.Best.FirstOrDefault(), ranking.Rival);
        }

        AddPolicy(Estimator.Validated, rule.Validated);
        AddPolicy(Estimator.PlugIn, rule.PlugIn);
        AddPolicy(Estimator.Jackknife, rule.Jackknife);
        AddPolicy(Estimator.GivenRule, rule.GivenRule?.Values);
        Add(Estimator.GivenRule, Quantity.LearnedGain, rule.GivenRule?.LearnedGain);
        AddArms(Estimator.Earliest, rule.Earliest?.ArmValues ?? [], rule.Earliest?.ArmDifference);
        AddArms(Estimator.Latest, rule.Latest?.ArmValues ?? [], rule.Latest?.ArmDifference);

        var found = rule.Heterogeneity ?? new();
        foreach (var subgroup in found.Subgroups)
            AddDifference(Estimator.Subgroups, subgroup.Gain, subgroup.Group);
        foreach (var group in found.BenefitGroups)
            AddDifference(Estimator.BenefitGroups, group.Gain, EstimateTable.Ranks(group.FromShare, group.ToShare));
        foreach (var point in found.GainCurve)
        {
            Add(
                Estimator.GainCurve,
                Quantity.Gain,
                point.Gain,
                versus: cohort.Control,
                group: EstimateTable.Ranks(1 - point.TreatedShare, 1)
            );
        }

        return rows;
    }

    private void Add(
        Estimator estimator,
        Quantity quantity,
        V1.Estimate? value,
        string? arm = null,
        string? versus = null,
        string? group = null
    )
    {
        if (value is not null)
            rows.Add(EstimateEntries.Of(weights, estimator, quantity, value, arm, versus, group));
    }

    private void AddDifference(Estimator estimator, V1.Estimate? value, string? group = null) =>
        Add(estimator, Quantity.Difference, value, cohort.Treated, cohort.Control, group);

    private void AddArms(Estimator estimator, IEnumerable<V1.ArmValue> values, V1.Estimate? difference)
    {
        foreach (var arm in values)
            Add(estimator, Quantity.Arm, arm.Value, arm.Arm);
        AddDifference(estimator, difference);
    }

    private void AddPolicy(Estimator estimator, V1.RuleValues? values)
    {
        if (values is null)
            return;
        (string Label, V1.Estimate? Value, V1.Estimate? Gain)[] choices =
        [
            (cohort.Treated, values.AllTreated, values.VersusTreated),
            (cohort.Control, values.AllControl, values.VersusControl),
            .. values.Arms.Select(arm => (arm.Arm, arm.Value, arm.Gain)),
        ];
        Add(estimator, Quantity.Rule, values.Rule);
        foreach (var choice in choices)
            Add(estimator, Quantity.Arm, choice.Value, choice.Label);
        foreach (var choice in choices)
            Add(estimator, Quantity.Gain, choice.Gain, versus: choice.Label);
    }
}
