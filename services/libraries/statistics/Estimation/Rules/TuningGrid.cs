namespace Sojourn.Estimation;

/// <summary>
/// The settings that cross-validation tries. They run from the most flexible to the smoothest, which wins a tie.
/// </summary>
internal static class TuningGrid
{
    /// <summary>The paper's penalties, as multiples of 1/√n.</summary>
    private static readonly double[] LambdaMultiples = [0.001, 0.005, 0.01, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 50, 100];

    private static readonly double[] SigmaMultiples = [2, 0.5, 0.125];

    /// <summary>Below this the covariates are constant, and any σ gives the same rule.</summary>
    private const double LeastVariance = 1e-20;

    public static double[] Lambdas(RuleSettings settings, int patients)
    {
        if (settings.Lambda is { } given)
            return [given];
        return Array.ConvertAll(LambdaMultiples, multiple => multiple / Math.Sqrt(patients));
    }

    /// <param name="totalVariance">
    /// The sum of the scaled columns' variances: half the mean squared distance between two patients.
    /// </param>
    public static double[] Sigmas(RuleSettings settings, double totalVariance)
    {
        if (settings.Sigma is { } given)
            return [given];
        var scale = totalVariance > LeastVariance ? totalVariance : 1;
        return Array.ConvertAll(SigmaMultiples, multiple => multiple / scale);
    }
}
