namespace Sojourn.Estimation;

/// <summary>
/// Turns a rule's decision value f into an arm. For an augmented rule f is the predicted gain from treatment.
/// </summary>
internal static class Policy
{
    /// <summary>With binary covariates f is often exactly 0, which must mean "treat" whatever the rounding.</summary>
    private const double Threshold = -1e-6;

    public static bool Treats(double decisionValue) => decisionValue > Threshold;

    public static int ArmFor(double decisionValue) => Arms.IndexOf(Treats(decisionValue));
}
