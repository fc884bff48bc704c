namespace Sojourn.Estimation;

/// <summary>What the hazard of being censored may depend on.</summary>
public enum CensoringModel
{
    /// <summary>Nothing: one estimate from all patients.</summary>
    Pooled,

    /// <summary>The arm: an estimate from each.</summary>
    ByArm,

    /// <summary>The arm and the covariates, through a Cox model.</summary>
    Cox,

    /// <summary>The arm and the patient's current state: an estimate for each state in each arm.</summary>
    ByState,

    /// <summary>The arm, the current state and the covariates, through a model that is chosen from the data.</summary>
    Auto,
}

/// <summary>How the hazard of being censored becomes a patient's weight.</summary>
public enum CensoringWeights
{
    /// <summary>
    /// 1/∏(1 − dΛ), the inverse of a Kaplan–Meier curve. It is right however many patients share a time.
    /// </summary>
    ProductLimit,

    /// <summary>exp Λ, as in the paper. It is too small where many patients are censored at one time.</summary>
    Exponential,
}
