namespace Sojourn.Estimation;

/// <summary>Collects one preference's estimates as rows.</summary>
internal sealed class EstimateTable(Cohort cohort, Preference preference)
{
    public List<EstimateRow> Rows { get; } = [];

    /// <summary>The name of the group between two quantiles of the predicted gain.</summary>
    public static string Ranks(double from, double to) => $"{100 * from:F0}% to {100 * to:F0}%";

    public void Add(
        Estimator estimator,
        Quantity quantity,
        ValueEstimate value,
        string? arm = null,
        string? versus = null,
        string? group = null
    ) =>
        Rows.Add(
            new(preference, estimator, quantity, value)
            {
                Arm = arm,
                Versus = versus,
                Group = group,
            }
        );

    /// <summary>Each first arm's value, and the difference if there are two.</summary>
    public void AddArms(Estimator estimator, IEnumerable<ValueEstimate> values, ValueEstimate difference)
    {
        AddEach(estimator, cohort.Arms.Labels, values);
        if (cohort.Arms.Count == 2)
            AddDifference(estimator, difference);
    }

    /// <summary>A policy's value, each fixed choice's, and the policy's gain over each.</summary>
    public void AddPolicy(Estimator estimator, PolicyValues? values)
    {
        if (values is null)
            return;
        Add(estimator, Quantity.Rule, values.Rule);
        AddEach(estimator, cohort.FixedChoices, values.Fixed);
        foreach (var (choice, gain) in cohort.FixedChoices.Zip(values.Gains))
            Add(estimator, Quantity.Gain, gain, versus: choice);
    }

    /// <summary>The estimates from all patients that a verdict rests on.</summary>
    public void AddAssessment(Assessment? assessment)
    {
        if (assessment is null)
            return;
        var choices = cohort.FixedChoices;
        AddArms(Estimator.Arms, assessment.ByArm, assessment.Difference);
        AddEach(Estimator.Adjusted, cohort.Arms.Labels, assessment.AdjustedByArm);
        if (!cohort.Arms.AreSeveral)
            AddDifference(Estimator.Adjusted, assessment.AdjustedDifference);

        var labels = cohort.Arms.Labels;
        var pairs = labels.SelectMany((arm, place) => labels[(place + 1)..].Select(versus => (arm, versus)));
        foreach (var ((arm, versus), difference) in pairs.Zip(assessment.AdjustedPairs))
            Add(Estimator.Adjusted, Quantity.Difference, difference, arm, versus);

        AddEach(Estimator.Regimes, choices, assessment.Regimes);
        if (assessment.Ranking is not { } ranking)
            return;
        var ofArms = assessment.Primary == PrimaryComparison.Adjusted ? Estimator.Adjusted : Estimator.Arms;
        var estimator = cohort.Decisions is null ? ofArms : Estimator.Regimes;
        Add(estimator, Quantity.Lead, ranking.Lead, choices[ranking.Leader], choices[ranking.Rival]);
    }

    public void AddHeterogeneity(Heterogeneity? heterogeneity)
    {
        foreach (var subgroup in heterogeneity?.Subgroups ?? [])
            AddDifference(Estimator.Subgroups, subgroup.Gain, subgroup.Group);
        foreach (var group in heterogeneity?.BenefitGroups ?? [])
            AddDifference(Estimator.BenefitGroups, group.Gain, Ranks(group.FromShare, group.ToShare));
        foreach (var (share, gain) in heterogeneity?.GainCurve ?? [])
            Add(Estimator.GainCurve, Quantity.Gain, gain, versus: cohort.Arms.Control, group: Ranks(1 - share, 1));
    }

    private void AddEach(Estimator estimator, string[] labels, IEnumerable<ValueEstimate> values)
    {
        foreach (var (label, value) in labels.Zip(values))
            Add(estimator, Quantity.Arm, value, label);
    }

    private void AddDifference(Estimator estimator, ValueEstimate? difference, string? group = null)
    {
        if (difference is { } value)
            Add(estimator, Quantity.Difference, value, cohort.Arms.Treated, cohort.Arms.Control, group);
    }
}
