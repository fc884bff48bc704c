namespace Sojourn.Estimation;

/// <summary>Which patients, covariates and period an analysis is about.</summary>
public sealed record CohortSettings
{
    /// <summary>The baseline column that holds the arm.</summary>
    public string ArmColumn { get; init; } = "A";

    /// <summary>The label of the treated arm.</summary>
    public string Treated { get; init; } = "1";

    /// <summary>The label of the control arm. By default −1, or 0 if no patient has −1.</summary>
    public string? Control { get; init; }

    /// <summary>Baseline columns, their powers (<c>age^2</c>) and their two- or three-way products (<c>age:sex</c>).</summary>
    public required IReadOnlyList<string> Covariates { get; init; }

    /// <summary>The horizon τ, in the trial's unit of time. By default the 90th percentile of follow-up.</summary>
    public double? Tau { get; init; }
}
