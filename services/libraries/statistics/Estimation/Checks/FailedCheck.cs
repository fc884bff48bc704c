namespace Sojourn.Estimation;

/// <summary>The assumptions that every analysis checks.</summary>
internal enum CheckKind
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
}

/// <summary>An assumption that the data contradict, by enough to matter to one preference's answer.</summary>
/// <param name="Shift">How far a value could move, in the trial's unit of time.</param>
internal sealed record FailedCheck(CheckKind Kind, double Shift)
{
    /// <summary>The arm that it concerns; null for all.</summary>
    public int? Arm { get; init; }

    /// <summary>The subgroup or state that it concerns; null for everyone.</summary>
    public string? Group { get; init; }

    /// <summary>For short follow-up, the time after which the group is hardly followed.</summary>
    public double? FollowedUntil { get; init; }

    /// <summary>How many of the group are followed beyond that.</summary>
    public int StillFollowed { get; init; }

    public double? SuggestedTau { get; init; }

    public CensoringModel? SuggestedModel { get; init; }

    public CensoringWeights? SuggestedWeights { get; init; }
}
