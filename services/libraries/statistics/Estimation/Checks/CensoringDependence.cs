namespace Sojourn.Estimation;

/// <summary>Something on which censoring may depend beyond what the chosen model allows.</summary>
/// <param name="Evidence">−log p.</param>
/// <param name="Remedy">The simplest model that allows for it.</param>
internal sealed record CensoringDependence(Assumption Kind, double Evidence, CensoringModel Remedy)
{
    /// <summary>With three tests, chance alone makes one evident in about one trial in a hundred.</summary>
    private const double EvidentLevel = 0.004;

    private const double SuspectedLevel = 0.05;

    /// <summary>For a covariate, the subgroup that differs most plainly.</summary>
    public CensoredSubgroup? Plainest { get; init; }

    public bool IsEvident => Evidence > -Math.Log(EvidentLevel);

    public bool IsSuspected => Evidence > -Math.Log(SuspectedLevel);

    /// <summary>
    /// Tests the arm, the state and the covariates, as far as the model leaves them out. Each is tested after allowing
    /// for those before it, so that drop-out in one arm is not blamed on every subgroup of that arm.
    /// </summary>
    public static CensoringDependence[] Test(CensoringFit censoring)
    {
        var cohort = censoring.Cohort;
        return censoring.Model switch
        {
            _ when cohort.CensoredCount == 0 => [],
            CensoringModel.Pooled => [OnArm(cohort), OnState(cohort), OnCovariates(cohort)],
            CensoringModel.ByArm => [OnState(cohort), OnCovariates(cohort)],
            CensoringModel.ByState => [OnCovariates(cohort)],
            CensoringModel.Cox => BeyondCoxModel(censoring),
            CensoringModel.Auto => [],
            _ => throw new ArgumentOutOfRangeException(nameof(censoring)),
        };
    }

    public static CensoringDependence OnState(Cohort cohort) =>
        new(
            Assumption.CensoringByState,
            ResidualsUnder(CensoringModel.ByArm, cohort).OnState(),
            CensoringModel.ByState
        );

    private static CensoringDependence OnArm(Cohort cohort) =>
        new(Assumption.CensoringByArm, ResidualsUnder(CensoringModel.Pooled, cohort).OnArm(), CensoringModel.ByArm);

    private static CensoringResiduals ResidualsUnder(CensoringModel model, Cohort cohort) =>
        new(cohort, CensoringHazards.Fit(cohort, model, TieModel.ProductLimit).Hazards);

    /// <summary>
    /// The best of three tests, with an effect of its own in each arm: of subgroups, of all terms together, and of each
    /// alone.
    /// </summary>
    private static CensoringDependence OnCovariates(Cohort cohort)
    {
        var byState = CensoringHazards.Fit(cohort, CensoringModel.ByState, TieModel.ProductLimit);
        var residuals = new CensoringResiduals(cohort, byState.Hazards);
        var plainest = residuals.OnSubgroups(cohort.Arms.AllAndEach).FirstOrDefault();
        var terms = CensoringTerms.Of(cohort);
        if (plainest is null || terms.Count == 0)
            return new(Assumption.CensoringByCovariate, 0, CensoringModel.Auto);

        var byArm = cohort
            .Arms.Indices.Select(arm => terms.ScoreTests(byState.Strata.Where(stratum => stratum.Arm == arm)))
            .ToArray();
        var strongestTerm = Enumerable.Range(0, terms.Count).Max(term => byArm.Sum(tests => tests.Single[term]));
        double[] evidence =
        [
            plainest.Evidence,
            CensoringResiduals.MinusLogP(
                byArm.Sum(tests => tests.Joint) / residuals.DesignEffect,
                byArm.Length * terms.Count
            ),
            CensoringResiduals.MinusLogP(strongestTerm / residuals.DesignEffect, byArm.Length) - Math.Log(terms.Count),
        ];
        return new(Assumption.CensoringByCovariate, evidence.Max() - Math.Log(evidence.Length), CensoringModel.Auto)
        {
            Plainest = plainest,
        };
    }

    private static CensoringDependence[] BeyondCoxModel(CensoringFit censoring)
    {
        var cohort = censoring.Cohort;
        var residuals = new CensoringResiduals(cohort, censoring.Hazards.Hazards);
        var plainest = residuals.OnSubgroups(cohort.Arms.AllAndEach).FirstOrDefault();
        return
        [
            new(Assumption.CensoringByArm, residuals.OnArm(), CensoringModel.Auto),
            new(Assumption.CensoringByState, residuals.OnState(), CensoringModel.Auto),
            new(Assumption.CensoringByCovariate, plainest?.Evidence ?? 0, CensoringModel.Auto) { Plainest = plainest },
        ];
    }
}
