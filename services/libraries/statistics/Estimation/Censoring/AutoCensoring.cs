namespace Sojourn.Estimation;

/// <summary>
/// The censoring model that needs no choices. In each arm, subgroups that are plainly censored differently are set
/// apart, which takes care of thresholds and of sites that opened late. Each subgroup has a baseline for each state.
/// One penalised Cox model for the arm then takes up what still depends smoothly on the covariates.
/// </summary>
internal static class AutoCensoring
{
    /// <summary>Up to four subgroups in an arm. More would run out of patients before τ.</summary>
    private const int MostSplitsInTurn = 2;

    private const int SmallestSubgroup = 10;
    private const double SplitLevel = 0.01;

    /// <summary>The usual rule for a Cox model that is not overfitted.</summary>
    private const int CensoringsPerTerm = 10;

    private const int MostTerms = 20;

    public static CensoringHazards Fit(Cohort cohort, TieModel ties)
    {
        var terms = CensoringTerms.Of(cohort);
        List<CensoringStratum> strata = [];
        List<CoxModel> models = [];
        foreach (var arm in cohort.Arms.Indices)
        {
            var inArm = Partition(cohort, arm, [], ties);
            if (FitCox(cohort, inArm, terms) is not { } cox)
            {
                strata.AddRange(inArm);
                continue;
            }

            models.Add(cox);
            strata.AddRange(inArm.Zip(cox.Hazards, (stratum, hazard) => stratum with { Hazard = hazard }));
        }

        return new([.. strata], [.. models]);
    }

    private static CensoringStratum[] Partition(Cohort cohort, int arm, Subgroup[] within, TieModel ties)
    {
        var strata = CensoringHazards.ByState(cohort, arm, within, ties);
        if (within.Length == MostSplitsInTurn)
            return strata;

        var patients = cohort.PatientsIn(arm, within);
        bool LeavesEnough(Subgroup subgroup)
        {
            var inside = patients.Count(subgroup.Contains);
            return Math.Min(inside, patients.Length - inside) >= SmallestSubgroup;
        }

        var split = new CensoringResiduals(cohort, strata.Select(stratum => stratum.Hazard))
            .OnSubgroups([arm])
            .TakeWhile(found => found.Evidence > -Math.Log(SplitLevel))
            .Select(found => found.Subgroup)
            .FirstOrDefault(LeavesEnough);
        if (split is null)
            return strata;
        return
        [
            .. Partition(cohort, arm, [.. within, split], ties),
            .. Partition(cohort, arm, [.. within, split.Others], ties),
        ];
    }

    /// <summary>
    /// Null where there are too few censorings for any term, or the model would give unusable weights.
    /// </summary>
    private static CoxModel? FitCox(Cohort cohort, CensoringStratum[] strata, CensoringTerms candidates)
    {
        var censorings = strata.Sum(stratum => stratum.Hazard.RiskSets.EventCount);
        var room = Math.Min(MostTerms, censorings / CensoringsPerTerm);
        if (room == 0 || candidates.Count == 0)
            return null;

        var terms = candidates.Strongest(strata, room);
        var likelihood = terms.LikelihoodIn(strata);
        var (coefficients, runaway) = Likelihood.Maximise(terms.Count, likelihood.At);
        if (runaway >= 0)
            return null;

        var cox = new CoxModel(likelihood, terms.Names, terms.Scales, coefficients);
        var largest = new StayWeights(cohort.FollowUp, cox.Hazards).Heaviest().LogWeight;
        return largest <= cohort.Settings.Algorithms.LargestLogWeight ? cox : null;
    }
}
