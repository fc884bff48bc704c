namespace Sojourn.Estimation;

/// <summary>One preference's verdict, with the estimates from all patients that it rests on.</summary>
/// <param name="Difference">Treated less control. Its simultaneous interval holds for all preferences together.</param>
internal sealed record Assessment(VerdictKind Verdict, ValueEstimate[] ByArm, ValueEstimate Difference)
{
    /// <summary>Each arm's value without censoring weights.</summary>
    public required double[] Unweighted { get; init; }

    /// <summary>The comparison that the verdict rests on; null if both must show the better arm.</summary>
    public PrimaryComparison? Primary { get; init; }

    /// <summary>Each arm's value after adjusting for the covariates; empty without a primary comparison.</summary>
    public ValueEstimate[] AdjustedByArm { get; init; } = [];

    /// <summary>Of several arms, each one's adjusted value less each later one's.</summary>
    public ValueEstimate[] AdjustedPairs { get; init; } = [];

    /// <summary>
    /// The adjusted difference of two arms; of more, the highest adjusted value less the next. Without a primary
    /// comparison it is null unless the plain one shows a better arm.
    /// </summary>
    public ValueEstimate? AdjustedDifference { get; init; }

    /// <summary>
    /// The multiple of the standard error by which each validated gain must exceed 0; null without validation.
    /// </summary>
    public double? TailoringCriticalValue { get; init; }

    /// <summary>The difference of two arms that the verdict rests on.</summary>
    public ValueEstimate PrimaryDifference =>
        Primary == PrimaryComparison.Adjusted ? AdjustedDifference ?? Difference : Difference;

    /// <summary>Null unless the arms were not randomised, and the verdict claims something.</summary>
    public ConfoundingStrength? Confounding { get; init; }

    public CheckFailure? FailedCheck { get; init; }

    /// <summary>The order of several arms, or of the regimes; null for one choice between two arms.</summary>
    public Ranking? Ranking { get; init; }

    /// <summary>Each regime's value; empty without a second decision.</summary>
    public ValueEstimate[] Regimes { get; init; } = [];
}
