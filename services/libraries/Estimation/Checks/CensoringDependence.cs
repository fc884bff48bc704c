namespace Sojourn.Estimation;

/// <summary>Something on which censoring may depend beyond what the chosen model allows.</summary>
/// <param name="Evidence">−log p.</param>
/// <param name="Remedy">The simplest model that allows for it.</param>
/// <param name="Treated">For a covariate, the arm in which it matters; null for both.</param>
/// <param name="Group">For a covariate, the subgroup that differs most plainly.</param>
internal sealed record CensoringDependence(CheckKind Kind, double Evidence, CensoringModel Remedy, bool? Treated = null, string? Group = null)
{
    /// <summary>With three tests, chance alone makes one evident in about one trial in a hundred.</summary>
    private const double EvidentLevel = 0.004;

    private const double SuspectedLevel = 0.05;

    public bool IsEvident => Evidence > -Math.Log(EvidentLevel);

    public bool IsSuspected => Evidence > -Math.Log(SuspectedLevel);

    /// <summary>Tests whether censoring depends on the state within the arms, whatever the chosen model.</summary>
    public static CensoringDependence OnState(Cohort cohort)
    {
        var byArm = CensoringHazards.Fit(cohort, CensoringModel.ByArm, TieModel.ProductLimit);
        return new(CheckKind.CensoringByState, new CensoringResiduals(byArm.Hazards).OnState(cohort), CensoringModel.ByState);
    }

    /// <summary>
    /// Tests the arm, the state and the covariates, as far as the model leaves them out. Each is tested after allowing
    /// for those before it, so that drop-out in one arm is not blamed on every subgroup of that arm.
    /// </summary>
    public static IEnumerable<CensoringDependence> Test(CensoringFit censoring)
    {
        var cohort = censoring.Cohort;
        var isCox = censoring.Model == CensoringModel.Cox;
        CensoringResiduals Under(CensoringModel model) =>
            new((isCox ? censoring.Hazards : CensoringHazards.Fit(cohort, model, TieModel.ProductLimit)).Hazards);
        CensoringModel Remedy(CensoringModel simplest) => isCox ? CensoringModel.Auto : simplest;

        if (censoring.Model is CensoringModel.Auto || cohort.CensoredCount == 0)
            yield break;
        if (censoring.Model is CensoringModel.Pooled or CensoringModel.Cox)
            yield return new(CheckKind.CensoringByArm, Under(CensoringModel.Pooled).OnArm(cohort), Remedy(CensoringModel.ByArm));
        if (censoring.Model is not CensoringModel.ByState)
            yield return new(CheckKind.CensoringByState, Under(CensoringModel.ByArm).OnState(cohort), Remedy(CensoringModel.ByState));
        if (Under(CensoringModel.ByState).OnSubgroups(cohort, Arms.EitherOrBoth).FirstOrDefault() is { } plainest)
            yield return new(CheckKind.CensoringByCovariate, plainest.Evidence, CensoringModel.Auto, plainest.Treated, plainest.Subgroup.Name);
    }
}
