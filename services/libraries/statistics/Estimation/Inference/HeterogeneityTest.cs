using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Sojourn.Estimation;

/// <summary>
/// Tests that the mean gain from treatment is the same whatever the covariates. If it is, the scores y are
/// uncorrelated with every function x of the covariates, and Σ x·(y − ȳ)/√Σ x²·(y − ȳ)² is standard normal. Nothing is
/// learned first, so every patient counts. Four kinds of x are tried, each with a share of the level (Bonferroni).
/// </summary>
internal static class HeterogeneityTest
{
    // The commonest case is a gain that rises or falls with one covariate, so that has half of the level.
    private const double OneTermShare = 0.5;
    private const double AllTermsShare = 0.2;
    private const double SquaresShare = 0.15;
    private const double ProductsShare = 0.15;

    /// <summary>With more terms than this, their products are too many to try.</summary>
    private const int MostTermsForProducts = 60;

    /// <summary>The joint test estimates a covariance, and needs this many patients for each term.</summary>
    private const int PatientsPerTerm = 10;

    /// <param name="gains">Each patient's score for the gain, as a share of τ.</param>
    /// <param name="isGuarded">
    /// Whether each variance is held up by the one that it would have if all y varied alike. A few patients who by luck
    /// have no event would otherwise look sure to gain.
    /// </param>
    public static double PValue(SamplingDesign sampling, RowMatrix design, double[] gains, bool isGuarded)
    {
        var mean = gains.Average();
        var centred = Array.ConvertAll(gains, gain => gain - mean);
        var basis = new QuadraticBasis(design);
        var linear = basis.Linear;
        if (linear.Length == 0 || centred.Max(Math.Abs) < StandardGains.LeastDeviation)
            return 1;

        var leastVariance = isGuarded ? ArmResiduals.LeastShareOfPooled * ShortVector.Dot(centred, centred) : 0;
        (double? PValue, double Share)[] kinds =
        [
            (Smallest(sampling, linear, centred, leastVariance), OneTermShare),
            (Joint(sampling, linear, centred, leastVariance), AllTermsShare),
            (Smallest(sampling, basis.Squares, centred, leastVariance), SquaresShare),
            (
                linear.Length <= MostTermsForProducts
                    ? Smallest(sampling, QuadraticBasis.Products(linear), centred, leastVariance)
                    : null,
                ProductsShare
            ),
        ];
        var tried = Array.FindAll(kinds, kind => kind.PValue is not null);
        var total = tried.Sum(kind => kind.Share);
        return Math.Min(1, tried.Min(kind => kind.PValue!.Value * total / kind.Share));
    }

    /// <summary>The least p-value of some features, times their number; null if there are none.</summary>
    private static double? Smallest(
        SamplingDesign sampling,
        IEnumerable<Feature> features,
        double[] centred,
        double leastVariance
    )
    {
        double[] statistics =
        [
            .. features.Select(feature => sampling.ScoreStatistic(feature.Values, centred, leastVariance)),
        ];
        if (statistics.Length == 0)
            return null;
        return statistics.Length * 2 * Normal.CDF(0, 1, -statistics.Max(Math.Abs));
    }

    /// <summary>
    /// The χ² test of all terms together, which finds many small effects. Collinear terms make it cautious.
    /// </summary>
    private static double? Joint(SamplingDesign sampling, Feature[] linear, double[] centred, double leastVariance)
    {
        if (linear.Length < 2 || centred.Length < PatientsPerTerm * linear.Length)
            return null;

        var covariance = sampling.ScoreCovariance(Array.ConvertAll(linear, feature => feature.Values), centred);
        const double ridgeShare = 1e-8;
        var ridge = ridgeShare * ShortVector.Dot(centred, centred);
        for (var c = 0; c < linear.Length; c++)
            covariance[c, c] = Math.Max(covariance[c, c], leastVariance) + ridge;

        var sums = Array.ConvertAll(linear, feature => ShortVector.Dot(feature.Values, centred));
        var chiSquare = ShortVector.Dot(sums, covariance.Solve(sums));
        return SpecialFunctions.GammaUpperRegularized(linear.Length / 2.0, Math.Max(0, chiSquare) / 2);
    }
}
