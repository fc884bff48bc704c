namespace Sojourn.Estimation;

/// <summary>What the hazard of being censored may depend on.</summary>
public enum CensoringModel
{
    /// <summary>Nothing: one Nelson–Aalen estimate from all patients.</summary>
    Pooled,

    /// <summary>The arm: a Nelson–Aalen estimate from each.</summary>
    ByArm,

    /// <summary>The arm and the covariates, through a Cox model with Breslow's ties and baseline.</summary>
    Cox,
}
