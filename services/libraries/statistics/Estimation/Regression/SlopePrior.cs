using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>
/// The prior that a family of coefficients share: each is 0, or normal with one of a few deviations. The share of each
/// kind is learned from the family itself (empirical Bayes), so it suits a few large effects as well as many small
/// ones.
/// </summary>
internal sealed class SlopePrior
{
    /// <summary>
    /// For a standardised column: a log hazard ratio, or a change in the gain over the deviation of the scores.
    /// </summary>
    private static readonly double[] Deviations = [0, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6];

    /// <summary>Among the coefficients that are not 0, the share that has each deviation before any are seen.</summary>
    private static readonly double[] SharesIfPresent = [0, 0.15, 0.25, 0.25, 0.2, 0.1, 0.05];

    // The starting shares count as this many coefficients, as many as the family's own. With less, a large family of
    // zeros drifts towards the narrow kinds, which it cannot tell from 0, and the fit follows the noise.
    private readonly double conviction;
    private readonly double[] startingShares;
    private readonly double[] shares;

    // The posterior chances of each kind, summed over the coefficients since the last lesson.
    private readonly double[] counts = new double[Deviations.Length];

    /// <param name="size">The number of coefficients in the family.</param>
    /// <param name="expected">About how many of them are expected not to be 0, if the family is large.</param>
    public SlopePrior(int size, double expected)
    {
        var sharePresent = expected / (expected + size);
        conviction = Math.Max(1, size);
        startingShares = Array.ConvertAll(SharesIfPresent, share => share * sharePresent);
        startingShares[0] = 1 - sharePresent;
        shares = [.. startingShares];
    }

    /// <summary>
    /// With the estimate b and its information d, a kind with the variance v shrinks b by s = dv/(1 + dv), and has the
    /// Bayes factor √(1 − s)·exp(½·s·d·b²) against 0.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double PosteriorMean(double estimate, double information)
    {
        Span<double> chances = stackalloc double[Deviations.Length];
        var halfChiSquare = information * estimate * estimate / 2;

        // The widest kind has the largest exponent, and taking that out avoids overflow.
        var widest = Shrinkage(Deviations[^1], information);
        var total = 0.0;
        var shrunk = 0.0;
        for (var kind = 0; kind < chances.Length; kind++)
        {
            var shrinkage = Shrinkage(Deviations[kind], information);
            chances[kind] = shares[kind] * Math.Sqrt(1 - shrinkage) * Math.Exp((shrinkage - widest) * halfChiSquare);
            total += chances[kind];
            shrunk += chances[kind] * shrinkage;
        }

        for (var kind = 0; kind < chances.Length; kind++)
            counts[kind] += chances[kind] / total;
        return estimate * shrunk / total;
    }

    /// <summary>One step of the EM algorithm, from the coefficients seen since the last.</summary>
    public void Learn()
    {
        var total = counts.Sum() + conviction;
        for (var kind = 0; kind < shares.Length; kind++)
            shares[kind] = (counts[kind] + conviction * startingShares[kind]) / total;
        Array.Clear(counts);
    }

    private static double Shrinkage(double deviation, double information)
    {
        var ratio = information * deviation * deviation;
        return ratio / (1 + ratio);
    }
}
