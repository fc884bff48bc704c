using System.Diagnostics.CodeAnalysis;
using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation;

/// <summary>One fold of a cross-validation, as positions among the patients who were split.</summary>
internal sealed record Fold(int[] Held, int[] Kept);

/// <summary>
/// Who is independent of whom: here, every patient of every other. It alone splits and orders a cohort's patients, and
/// turns their influence on an estimate into a variance and an interval.
/// </summary>
[SuppressMessage("Performance", "CA1822", Justification = "Every rule of the design is asked of a cohort's own.")]
internal sealed class SamplingDesign(int patientCount, Lazy<ulong> seed)
{
    /// <summary>Splits some patients at random into folds of nearly equal size.</summary>
    public Fold[] Folds(int[] patients, int folds)
    {
        var places = new SeededRandom(seed.Value, (ulong)patients.Length).Permutation(patients.Length);
        var positions = Enumerable.Range(0, patients.Length);
        Fold FoldAt(int fold) =>
            new(
                [.. positions.Where(i => places[i] % folds == fold)],
                [.. positions.Where(i => places[i] % folds != fold)]
            );

        return [.. Enumerable.Range(0, Math.Min(folds, patients.Length)).Select(FoldAt)];
    }

    /// <summary>All patients in one of several random orders, cut into blocks of nearly equal size.</summary>
    public int[][] Blocks(int order, int blocks)
    {
        var patients = new SeededRandom(seed.Value, 0, (ulong)order).Permutation(patientCount);
        int StartOf(int block) => (int)((long)block * patientCount / blocks);

        return [.. Enumerable.Range(0, blocks).Select(block => patients[StartOf(block)..StartOf(block + 1)])];
    }

    /// <summary>At most so many patients, in random order.</summary>
    public int[] Draw(int most) =>
        new SeededRandom(seed.Value, (ulong)patientCount, (ulong)most).Permutation(patientCount)[
            ..Math.Min(patientCount, most)
        ];

    /// <summary>The covariance of two estimates, Σψψ′/n², which is the paper's ω/n.</summary>
    public double Covariance(double[] influence, double[] other) =>
        TensorPrimitives.Dot<double>(influence, other) / patientCount / patientCount;

    /// <summary>The covariance of the means of some columns, each with a value for every patient.</summary>
    public RowMatrix CovarianceOfMeans(double[][] columns)
    {
        var covariance = Moments.Of(columns).Covariance;
        ShortVector.Scale(covariance.Values, 1.0 / (patientCount - 1));
        return covariance;
    }

    /// <summary>
    /// Σ x·y over its standard deviation, for residuals y that have mean 0. It is 0 if nothing varies.
    /// </summary>
    public double ScoreStatistic(double[] feature, double[] residuals)
    {
        var sum = 0.0;
        var variance = 0.0;
        for (var i = 0; i < patientCount; i++)
        {
            var term = feature[i] * residuals[i];
            sum += term;
            variance += term * term;
        }

        return variance > 0 ? sum / Math.Sqrt(variance) : 0;
    }

    /// <summary>The covariance of several such sums.</summary>
    public Gram ScoreCovariance(double[][] features, double[] residuals)
    {
        var covariance = new Gram(features.Length);
        var row = new double[features.Length];
        for (var i = 0; i < patientCount; i++)
        {
            for (var c = 0; c < row.Length; c++)
                row[c] = features[c][i];
            covariance.Add(residuals[i] * residuals[i], row);
        }

        return covariance;
    }

    /// <summary>The variances of some estimates that rest on a few of the patients.</summary>
    /// <param name="derivatives">Those patients × estimates: the derivatives by their case weights, ψ/n.</param>
    public double[] Variances(int[] patients, RowMatrix derivatives)
    {
        var variances = new double[derivatives.Columns];
        for (var i = 0; i < patients.Length; i++)
        {
            var own = derivatives[i];
            for (var estimate = 0; estimate < own.Length; estimate++)
                variances[estimate] += own[estimate] * own[estimate];
        }

        return variances;
    }

    /// <summary>One over the effective number of patients behind a variance, Σψ⁴/(Σψ²)²; 0 if there is none.</summary>
    public double PerEffectivePatient(double[] influence)
    {
        var squares = Array.ConvertAll(influence, value => value * value);
        return squares.Sum() > 0 ? ShortVector.Dot(squares, squares) / Math.Pow(squares.Sum(), 2) : 0;
    }

    /// <summary>An estimate with its 95% interval, which holds by itself.</summary>
    public ValueEstimate Pointwise(double estimate, double standardError) =>
        new(estimate, standardError, SimultaneousBand.Pointwise);

    /// <summary>The multiple of its standard error by which an estimate is too high with a given chance.</summary>
    public double UpperPoint(double chance) => Normal.InvCDF(0, 1, 1 - chance);

    /// <summary>
    /// The multiple of their standard errors within which some estimates all lie with a chance of 95%.
    /// </summary>
    public double SimultaneousPoint(Matrix<double> covariance) =>
        SimultaneousBand.CriticalValue(covariance, seed.Value);
}
