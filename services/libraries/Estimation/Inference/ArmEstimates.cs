namespace Sojourn.Estimation;

/// <summary>The values of giving the treated and the control arm to everyone.</summary>
internal sealed record ArmPair(InfluenceFunction Treated, InfluenceFunction Control)
{
    public InfluenceFunction Difference => Treated.Minus(Control);

    public InfluenceFunction this[bool treated] => treated ? Treated : Control;
}

/// <summary>The estimators of the single arms' values under one censoring fit. All use every patient.</summary>
internal sealed class ArmEstimates(CensoringFit censoring)
{
    private readonly Lazy<RestrictedMean> treatedCurves = new(() => new(censoring, treated: true));
    private readonly Lazy<RestrictedMean> controlCurves = new(() => new(censoring, treated: false));

    public CensoringFit Censoring => censoring;

    /// <summary>The area under the arm's Aalen–Johansen curves.</summary>
    public ArmPair RestrictedMeans(Preference preference) =>
        new(treatedCurves.Value.Of(preference), controlCurves.Value.Of(preference));

    /// <summary>The paper's mean of the weighted benefits, on which rules and their values rest.</summary>
    public ArmPair WeightedMeans(Preference preference)
    {
        var benefits = censoring.Benefits(preference);
        return new(
            InfluenceFunction.OfValue(censoring, preference, benefits, _ => true),
            InfluenceFunction.OfValue(censoring, preference, benefits, _ => false)
        );
    }

    /// <summary>The mean of the augmented scores, which adjusts for the covariates.</summary>
    public ArmPair AdjustedMeans(Preference preference)
    {
        var cohort = censoring.Cohort;
        var everyone = cohort.PatientsIn(treated: null);
        var scores = new AugmentedScores(censoring, preference).Of(everyone, fittedOn: everyone);
        return new(
            InfluenceFunction.OfScores(cohort, everyone, scores, _ => true),
            InfluenceFunction.OfScores(cohort, everyone, scores, _ => false)
        );
    }
}
