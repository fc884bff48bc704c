namespace Sojourn.Estimation;

/// <summary>The comparison of the arms that a verdict for one of them rests on.</summary>
public enum PrimaryComparison
{
    /// <summary>That of the mean scores, which adjusts for the covariates and confounders.</summary>
    Adjusted,

    /// <summary>That of the restricted means, as in a Kaplan–Meier analysis.</summary>
    Unadjusted,
}
