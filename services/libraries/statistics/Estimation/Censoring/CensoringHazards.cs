namespace Sojourn.Estimation;

/// <summary>Stays that share a baseline hazard of censoring, with what they have in common.</summary>
/// <param name="Arm">Their arm; null if all arms share the hazard.</param>
/// <param name="State">Their state; null if all states share it.</param>
/// <param name="Subgroups">The subgroups that their patients all belong to.</param>
internal sealed record CensoringStratum(BaselineHazard Hazard, int? Arm, int? State, Subgroup[] Subgroups);

/// <summary>
/// A fitted model of censoring: strata that hold every stay once, and the Cox models behind their relative risks.
/// </summary>
internal sealed record CensoringHazards(CensoringStratum[] Strata, CoxModel[] CoxModels)
{
    private static readonly CoxWording Wording = new(
        "The Cox model for censoring",
        "censored patient",
        "Use fewer covariates, or `censoring: Auto`."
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
        var arms = cohort.Arms.Indices;
        return model switch
        {
            CensoringModel.Pooled => new([InAnyState(cohort, arm: null, ties)], []),
            CensoringModel.ByArm => new([.. arms.Select(arm => InAnyState(cohort, arm, ties))], []),
            CensoringModel.ByState => new([.. arms.SelectMany(arm => ByState(cohort, arm, [], ties))], []),
            CensoringModel.Cox => Cox(cohort, ties, knownCoefficients),
            CensoringModel.Auto => AutoCensoring.Fit(cohort, ties),
            _ => throw new ArgumentOutOfRangeException(nameof(model)),
        };
    }

    /// <summary>A stratum for each state, from the patients of one arm who are in all of some subgroups.</summary>
    public static CensoringStratum[] ByState(Cohort cohort, int arm, Subgroup[] subgroups, TieModel ties)
    {
        var byState = RiskSets.OfCensoringByState(cohort.FollowUp, cohort.PatientsIn(arm, subgroups), ties);
        return [.. byState.Select(each => new CensoringStratum(new(each.RiskSets, null), arm, each.State, subgroups))];
    }

    private static CensoringStratum InAnyState(Cohort cohort, int? arm, TieModel ties)
    {
        var riskSets = RiskSets.OfCensoring(cohort.FollowUp, cohort.PatientsIn(arm), ties);
        return new(new(riskSets, null), arm, null, []);
    }

    /// <summary>Λ₀(t)·exp(θ′(A, Z)).</summary>
    private static CensoringHazards Cox(Cohort cohort, TieModel ties, double[]? knownCoefficients)
    {
        if (cohort.CensoredCount == 0)
            return Fit(cohort, CensoringModel.Pooled, ties);

        // Each arm but the last has an indicator.
        var indicators = cohort.Arms.Count - 1;
        var columns = new RowMatrix(cohort.Count, indicators + cohort.Adjustment.Columns);
        for (var i = 0; i < cohort.Count; i++)
        {
            if (cohort.ArmOf[i] < indicators)
                columns[i][cohort.ArmOf[i]] = 1;
            cohort.Adjustment[i].CopyTo(columns[i][indicators..]);
        }

        string[] names =
        [
            .. cohort.Arms.Labels[..indicators].Select(label => $"{cohort.Arms.Column}={label}"),
            .. cohort.AdjustmentTerms.Select(term => term.Name),
        ];
        var riskSets = RiskSets.OfCensoring(cohort.FollowUp, cohort.PatientsIn(arm: null), ties);
        var cox = CoxModel.Fit(riskSets, columns, names, Wording, knownCoefficients);
        return new([new(cox.Hazards[0], null, null, [])], [cox]);
    }
}
