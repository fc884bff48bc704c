namespace Sojourn.Estimation;

/// <summary>The assumptions that every analysis checks, each named for the way in which it fails.</summary>
public enum Assumption
{
    /// <summary>An arm or a subgroup is not followed until τ.</summary>
    ShortFollowUp,

    /// <summary>Patients are not followed once they are in some state.</summary>
    UnfollowedState,

    /// <summary>Censoring depends on the arm beyond what the model allows.</summary>
    CensoringByArm,

    /// <summary>Censoring depends on the current state beyond what the model allows.</summary>
    CensoringByState,

    /// <summary>Censoring depends on a covariate beyond what the model allows.</summary>
    CensoringByCovariate,

    /// <summary>An arm's weighted mean disagrees with the area under its Aalen–Johansen curves.</summary>
    Disagreement,

    /// <summary>A few patients stand for much of an arm.</summary>
    ExtremeWeights,

    /// <summary>The arms differ in their covariates beyond what the model of the arms allows.</summary>
    Imbalance,

    /// <summary>
    /// Some patients could hardly have had an arm, so a few of them carry it, or none stands for them.
    /// </summary>
    PoorOverlap,

    /// <summary>Many patients are copies of others.</summary>
    CopiedPatients,

    /// <summary>Changes of state bring visits forward in one arm more than in another.</summary>
    PromptedVisits,
}

/// <summary>An assumption that the data contradict, by enough to matter to one preference's answer.</summary>
/// <param name="Kind">Which assumption it is.</param>
/// <param name="Shift">How far a value could move, in the trial's unit of time.</param>
public sealed record CheckFailure(Assumption Kind, double Shift)
{
    /// <summary>The label of the arm that it concerns; null for all.</summary>
    public string? Arm { get; internal init; }

    /// <summary>The subgroup, state or term that it concerns; null for everyone.</summary>
    public string? Group { get; internal init; }

    /// <summary>For short follow-up, the time after which the group is hardly followed.</summary>
    public double? FollowedUntil { get; internal init; }

    /// <summary>How many of the group are followed beyond that.</summary>
    public int StillFollowed { get; internal init; }

    /// <summary>A horizon that would mend it, if there is one.</summary>
    public double? SuggestedTau { get; internal init; }

    /// <summary>A model of censoring that would mend it, if there is one.</summary>
    public CensoringModel? SuggestedModel { get; internal init; }

    /// <summary>The kind of weights that would mend it, if there is one.</summary>
    public CensoringWeights? SuggestedWeights { get; internal init; }

    /// <summary>A model of the arms that would mend it, together with any suggested target.</summary>
    public Propensity? SuggestedPropensity { get; internal init; }

    /// <summary>The patients for whom it would be mended, if there are such.</summary>
    public TargetPopulation? SuggestedTarget { get; internal init; }

    /// <summary>A column whose groups seem to have been assigned whole, which would explain it.</summary>
    public string? SuggestedCluster { get; internal init; }
}
