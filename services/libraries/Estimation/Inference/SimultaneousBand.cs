using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.RootFinding;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>The 95% point of max |Gⱼ| for standard normal Gⱼ with a given, usually singular, correlation matrix.</summary>
internal static class SimultaneousBand
{
    /// <summary>The 97.5% point of the standard normal.</summary>
    public const double Pointwise = 1.959963984540054;

    /// <summary>Drawing stops at this standard error of the critical value, a fifth of the 0.01 that is promised.</summary>
    private const double Precision = 0.002;

    private const int Bins = 256,
        Batch = 8192;

    /// <summary>
    /// G is a χ-distributed length times an independent direction. Only directions are drawn; the length is
    /// integrated exactly, which needs about a tenth of the draws. Members without variance stay out.
    /// </summary>
    public static double CriticalValue(Matrix<double> covariance, ulong seed)
    {
        int[] members = [.. Enumerable.Range(0, covariance.RowCount).Where(j => covariance[j, j] > 0)];
        if (members.Length <= 1)
            return Pointwise;
        var spectrum = Matrix<double>
            .Build.Dense(members.Length, members.Length, (a, b) =>
                covariance[members[a], members[b]]
                / (Math.Sqrt(covariance[members[a], members[a]]) * Math.Sqrt(covariance[members[b], members[b]]))
            )
            .Evd(Symmetricity.Symmetric);
        int[] kept = [.. Enumerable.Range(0, members.Length).Where(k => spectrum.EigenValues[k].Real > 1e-9)];
        if (kept.Length == 1)
            return Pointwise;
        var axes = new RowMatrix(
            kept.Length,
            members.Length,
            [.. kept.SelectMany(k => spectrum.EigenVectors.Column(k))]
        );
        var spreads = Array.ConvertAll(kept, k => Math.Sqrt(spectrum.EigenValues[k].Real));

        var random = new SeededRandom(seed);
        var bins = new (double Count, double Sum)[Bins + 1];
        for (var draws = Batch; ; draws += Batch)
        {
            DrawDirections(axes, spreads, random, bins);
            double Tail(double critical, int power) =>
                bins.Sum(bin =>
                    bin.Count == 0
                        ? 0
                        : bin.Count
                            * Math.Pow(
                                SpecialFunctions.GammaUpperRegularized(
                                    kept.Length / 2.0,
                                    Math.Pow(critical * bin.Count / bin.Sum, 2) / 2
                                ),
                                power
                            )
                ) / draws;

            var root = Brent.FindRoot(critical => Tail(critical, 1) - 0.05, 1, 8, 1e-10);
            var density = (Tail(root - 0.01, 1) - Tail(root + 0.01, 1)) / 0.02;
            if (Math.Sqrt(Math.Max(0, Tail(root, 2) - 0.05 * 0.05) / draws) / density <= Precision)
                return Math.Max(root, Pointwise);
        }
    }

    /// <summary>Tallies max |G| per unit of length. Going through the symmetric square root keeps the draws independent of the eigenvectors' signs.</summary>
    [System.Runtime.CompilerServices.MethodImpl(
        System.Runtime.CompilerServices.MethodImplOptions.AggressiveOptimization
    )]
    private static void DrawDirections(
        RowMatrix axes,
        double[] spreads,
        SeededRandom random,
        (double Count, double Sum)[] bins
    )
    {
        var (normal, correlated) = (new double[axes.Columns], new double[axes.Columns]);
        for (var draw = 0; draw < Batch; draw++)
        {
            for (var j = 0; j < normal.Length; j++)
                (normal[j], correlated[j]) = (random.NextNormal(), 0);
            double squaredLength = 0,
                largest = 0;
            for (var k = 0; k < axes.Rows; k++)
            {
                var along = ShortVector.Dot(axes[k], normal);
                squaredLength += along * along;
                ShortVector.AddScaled(correlated, along * spreads[k], axes[k]);
            }

            foreach (var value in correlated)
                largest = double.MaxNative(largest, Math.Abs(value));
            var reach = largest / Math.Sqrt(squaredLength);
            ref var bin = ref bins[(int)(reach * Bins)];
            bin = (bin.Count + 1, bin.Sum + reach);
        }
    }
}
