namespace Sojourn.Estimation;

/// <summary>The value of giving each arm, or each regime, to everyone.</summary>
internal sealed record ArmValues(InfluenceFunction[] ByArm)
{
    /// <summary>The first less the second: of two arms, treated less control.</summary>
    public InfluenceFunction Difference => ByArm[Arms.TreatedIndex].Minus(ByArm[Arms.ControlIndex]);

    /// <summary>The highest value less the next.</summary>
    public InfluenceFunction LeadOverNext
    {
        get
        {
            InfluenceFunction[] descending = [.. ByArm.OrderByDescending(value => value.Estimate)];
            return descending[0].Minus(descending[1]);
        }
    }

    /// <summary>Each arm less each later one.</summary>
    public IEnumerable<InfluenceFunction> Differences =>
        ByArm.SelectMany((value, arm) => ByArm[(arm + 1)..].Select(value.Minus));

    public static ArmValues Of(Cohort cohort, Func<int, InfluenceFunction> valueOfArm) =>
        new([.. cohort.Arms.Indices.Select(valueOfArm)]);
}

/// <summary>The estimators of the single arms' values under one censoring fit. All use every patient.</summary>
internal sealed class ArmEstimates(CensoringFit censoring)
{
    private readonly Cohort cohort = censoring.Cohort;
    private readonly Lazy<RestrictedMean>[] curves =
    [
        .. censoring.Cohort.Arms.Indices.Select(arm => new Lazy<RestrictedMean>(() => new(censoring, arm))),
    ];

    public CensoringFit Censoring => censoring;

    /// <summary>The area under the arm's Aalen–Johansen curves.</summary>
    public ArmValues RestrictedMeans(Preference preference)
    {
        var residuals = new double[cohort.Count];
        var values = ArmValues.Of(cohort, arm => curves[arm].Value.Of(preference, residuals));
        if (!cohort.Settings.Algorithms.GuardsVariances)
            return values;

        var weights = Array.ConvertAll(cohort.PatientsIn(arm: null), cohort.PropensityModel.Target.Tilt);
        ArmResiduals OfArm(int arm) =>
            new(cohort, preference, [.. Enumerable.Repeat(arm, cohort.Count)], weights, residuals);
        return ArmValues.Of(cohort, arm => values.ByArm[arm] with { Residuals = [OfArm(arm)] });
    }

    /// <summary>The paper's mean of the weighted benefits, on which rules and their values rest.</summary>
    public ArmValues WeightedMeans(Preference preference) => PolicyEvaluator.OfPaper(censoring, preference).EachArm();

    /// <summary>The mean of the augmented scores, which adjusts for the covariates.</summary>
    public ArmValues AdjustedMeans(Preference preference)
    {
        var everyone = cohort.PatientsIn(arm: null);
        var scoreModel = new RegressionScores(censoring, preference);
        var table = scoreModel.NewTable();
        scoreModel.Score(everyone, fittedOn: everyone, table);
        return new PolicyEvaluator(cohort, preference, table.Under(preference), everyone).EachArm();
    }
}
