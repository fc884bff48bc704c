using System.Runtime.CompilerServices;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.RootFinding;

namespace Sojourn.Estimation;

/// <summary>
/// The critical value of simultaneous 95% intervals: the 95% point of max |Gⱼ|, for standard normal Gⱼ with a given,
/// usually singular, correlation matrix.
/// </summary>
internal static class SimultaneousBand
{
    /// <summary>The 97.5% point of the standard normal.</summary>
    public const double Pointwise = 1.959963984540054;

    private const double Alpha = 0.05;

    /// <summary>Drawing stops at this standard error of the critical value, a fifth of the promised 0.01.</summary>
    private const double Precision = 0.002;

    /// <summary>Smaller eigenvalues of the correlation matrix are zero but for rounding.</summary>
    private const double LeastEigenvalue = 1e-9;

    /// <summary>The density of the maximum is a difference quotient, over this distance to either side.</summary>
    private const double DensityStep = 0.01;

    /// <summary>The precision is checked after every so many draws.</summary>
    private const int DrawsPerBatch = 8192;

    /// <summary>
    /// G is a χ-distributed length times an independent direction. Only directions are drawn; the length is
    /// integrated exactly, which needs about a tenth of the draws. Members without variance stay out.
    /// </summary>
    public static double CriticalValue(Matrix<double> covariance, ulong seed)
    {
        int[] members = [.. Enumerable.Range(0, covariance.RowCount).Where(j => covariance[j, j] > 0)];
        if (members.Length <= 1)
            return Pointwise;

        var spectrum = Correlation(covariance, members).Evd(Symmetricity.Symmetric);
        var eigenvalues = spectrum.EigenValues;
        int[] kept = [.. Enumerable.Range(0, members.Length).Where(k => eigenvalues[k].Real > LeastEigenvalue)];
        if (kept.Length == 1)
            return Pointwise;

        double[] eigenvectors = [.. kept.SelectMany(k => spectrum.EigenVectors.Column(k))];
        var axes = new RowMatrix(kept.Length, members.Length, eigenvectors);
        var spreads = Array.ConvertAll(kept, k => Math.Sqrt(eigenvalues[k].Real));
        var directions = new Directions(axes, spreads, new SeededRandom(seed));
        while (true)
        {
            directions.DrawBatch();
            var critical = Brent.FindRoot(
                value => directions.Tail(value) - Alpha,
                lowerBound: 1,
                upperBound: 8,
                accuracy: 1e-10
            );
            if (StandardError(critical, directions) <= Precision)
                return Math.Max(critical, Pointwise);
        }
    }

    private static Matrix<double> Correlation(Matrix<double> covariance, int[] members)
    {
        var deviations = Array.ConvertAll(members, j => Math.Sqrt(covariance[j, j]));
        return Matrix<double>.Build.Dense(members.Length, members.Length, (a, b) =>
            covariance[members[a], members[b]] / (deviations[a] * deviations[b])
        );
    }

    /// <summary>A quantile's Monte Carlo error is that of the tail probability, divided by the density there.</summary>
    private static double StandardError(double critical, Directions directions)
    {
        var tailDrop = directions.Tail(critical - DensityStep) - directions.Tail(critical + DensityStep);
        var density = tailDrop / (2 * DensityStep);
        var varianceOfOneDraw = Math.Max(0, directions.MeanSquaredTail(critical) - Alpha * Alpha);
        return Math.Sqrt(varianceOfOneDraw / directions.Draws) / density;
    }

    /// <summary>A histogram of the drawn directions' reach: max |Gⱼ| per unit of length, between 0 and 1.</summary>
    /// <param name="axes">Rank × members: the eigenvectors of the correlation matrix.</param>
    /// <param name="spreads">The square roots of their eigenvalues.</param>
    /// <param name="random">The source of the draws.</param>
    private sealed class Directions(RowMatrix axes, double[] spreads, SeededRandom random)
    {
        private const int Bins = 256;

        // The extra bin is for a reach of exactly 1.
        private readonly double[] counts = new double[Bins + 1];
        private readonly double[] reachSums = new double[Bins + 1];

        public int Draws { get; private set; }

        /// <summary>P(max |Gⱼ| > critical): the mean, over the directions, of that chance given each.</summary>
        public double Tail(double critical) => TailMoment(critical, power: 1);

        public double MeanSquaredTail(double critical) => TailMoment(critical, power: 2);

        /// <summary>
        /// G = Σₖ spreadₖ·(axisₖ′N)·axisₖ for standard normal N. Going through this symmetric square root keeps the
        /// draws independent of the eigenvectors' signs.
        /// </summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void DrawBatch()
        {
            var normal = new double[axes.Columns];
            var correlated = new double[axes.Columns];
            for (var draw = 0; draw < DrawsPerBatch; draw++)
            {
                for (var j = 0; j < normal.Length; j++)
                {
                    normal[j] = random.NextNormal();
                    correlated[j] = 0;
                }

                var squaredLength = 0.0;
                for (var k = 0; k < axes.Rows; k++)
                {
                    var axis = axes[k];
                    var along = ShortVector.Dot(axis, normal);
                    squaredLength += along * along;
                    ShortVector.AddScaled(correlated, along * spreads[k], axis);
                }

                var largest = 0.0;
                foreach (var value in correlated)
                    largest = double.MaxNative(largest, Math.Abs(value));
                var reach = largest / Math.Sqrt(squaredLength);
                var bin = (int)(reach * Bins);
                counts[bin]++;
                reachSums[bin] += reach;
            }

            Draws += DrawsPerBatch;
        }

        /// <summary>
        /// Given a direction, the maximum is above c when the length is above c / reach, and the squared length is χ²
        /// with the rank as its degrees of freedom. Each bin's directions are taken at their mean reach.
        /// </summary>
        private double TailMoment(double critical, int power)
        {
            var total = 0.0;
            for (var bin = 0; bin < counts.Length; bin++)
            {
                if (counts[bin] == 0)
                    continue;
                var neededLength = critical * counts[bin] / reachSums[bin];
                var tail = SpecialFunctions.GammaUpperRegularized(axes.Rows / 2.0, Math.Pow(neededLength, 2) / 2);
                total += counts[bin] * Math.Pow(tail, power);
            }

            return total / Draws;
        }
    }
}
