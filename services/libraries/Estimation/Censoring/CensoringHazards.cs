namespace Sojourn.Estimation;

/// <summary>Stays that share a baseline hazard of censoring, with what they have in common.</summary>
/// <param name="Treated">Their arm; null if both arms share the hazard.</param>
/// <param name="State">Their state; null if all states share it.</param>
/// <param name="Subgroups">The subgroups that their patients all belong to.</param>
internal sealed record CensoringStratum(BaselineHazard Hazard, bool? Treated, int? State, Subgroup[] Subgroups);

/// <summary>A fitted model of censoring: strata that hold every stay once, and the Cox models behind their relative risks.</summary>
internal sealed record CensoringHazards(CensoringStratum[] Strata, CoxModel[] CoxModels)
{
    private static readonly CoxWording Wording = new(
        "The Cox model for censoring",
        "censored patient",
        "Use fewer covariates, or --censoring auto, pooled or by-arm."
    );

    public IEnumerable<BaselineHazard> Hazards => Strata.Select(stratum => stratum.Hazard);

    /// <param name="knownCoefficients">For a Cox model, those of an earlier fit to the same data.</param>
    public static CensoringHazards Fit(
        Cohort cohort,
        CensoringModel model,
        TieModel ties,
        double[]? knownCoefficients = null
    )
    {
        bool[] arms = [true, false];
        return model switch
        {
            CensoringModel.Pooled => new([InAnyState(cohort, treated: null, ties)], []),
            CensoringModel.ByArm => new(Array.ConvertAll(arms, arm => InAnyState(cohort, arm, ties)), []),
            CensoringModel.ByState => new([.. arms.SelectMany(arm => ByState(cohort, arm, [], ties))], []),
            CensoringModel.Cox => Cox(cohort, ties, knownCoefficients),
            CensoringModel.Auto => AutoCensoring.Fit(cohort, ties),
            _ => throw new ArgumentOutOfRangeException(nameof(model)),
        };
    }

    /// <summary>A stratum for each state, from the patients of one arm who are in all of some subgroups.</summary>
    public static CensoringStratum[] ByState(Cohort cohort, bool treated, Subgroup[] subgroups, TieModel ties)
    {
        var byState = RiskSets.OfCensoringByState(cohort.FollowUp, cohort.PatientsIn(treated, subgroups), ties);
        return
        [
            .. byState.Select(each => new CensoringStratum(new(each.RiskSets, null), treated, each.State, subgroups)),
        ];
    }

    private static CensoringStratum InAnyState(Cohort cohort, bool? treated, TieModel ties)
    {
        var riskSets = RiskSets.OfCensoring(cohort.FollowUp, cohort.PatientsIn(treated), ties);
        return new(new(riskSets, null), treated, null, []);
    }

    /// <summary>Λ₀(t)·exp(θ′(A, Z)).</summary>
    private static CensoringHazards Cox(Cohort cohort, TieModel ties, double[]? knownCoefficients)
    {
        if (cohort.CensoredCount == 0)
            return Fit(cohort, CensoringModel.Pooled, ties);

        var columns = new Numerics.RowMatrix(cohort.Count, cohort.Adjustment.Columns + 1);
        for (var i = 0; i < cohort.Count; i++)
        {
            columns[i][0] = cohort.IsTreated[i] ? 1 : 0;
            cohort.Adjustment[i].CopyTo(columns[i][1..]);
        }

        string[] names =
        [
            $"{cohort.Arms.Column}={cohort.Arms.Treated}",
            .. cohort.AdjustmentTerms.Select(term => term.Name),
        ];
        var riskSets = RiskSets.OfCensoring(cohort.FollowUp, cohort.PatientsIn(treated: null), ties);
        var cox = CoxModel.Fit(riskSets, columns, names, Wording, knownCoefficients);
        return new([new(cox.Hazards[0], null, null, [])], [cox]);
    }
}
