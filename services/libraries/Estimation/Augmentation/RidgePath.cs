using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>Minimises (1/n) Σ (yᵢ − b − β′xᵢ)² + λ‖β‖² for several λ from one eigendecomposition, with leave-one-out in closed form.</summary>
internal sealed class RidgePath
{
    private readonly double[] y,
        centres,
        eigenvalues,
        projections;
    private readonly double mean;
    private readonly RowMatrix axes,
        rotated;

    private RidgePath(RowMatrix x, double[] y)
    {
        var centring = Standardization.Of(x, rescale: false);
        var centred = centring.Apply(x);
        (this.y, mean, centres) = (y, y.Average(), centring.Centres);
        var gram = new Gram(x.Columns);
        for (var i = 0; i < x.Rows; i++)
            gram.Add(1, centred[i]);
        var spectrum = x.Columns == 0 ? null : gram.ToMatrix().Evd(Symmetricity.Symmetric);
        eigenvalues = [.. spectrum?.EigenValues.Select(value => Math.Max(0, value.Real)) ?? []];
        axes = new(x.Columns, x.Columns, spectrum?.EigenVectors.ToColumnMajorArray() ?? []);
        rotated = new(x.Columns, x.Rows, [.. Enumerable.Range(0, x.Columns).SelectMany(k => centred.Times(axes[k]))]);
        projections = rotated.Times(y);
    }

    public static Candidate[] Candidates(
        RowMatrix x,
        double[] y,
        double[] lambdas,
        double? sigma,
        Func<LinearFunction, DecisionFunction> finish
    )
    {
        var path = new RidgePath(x, y);
        return Array.ConvertAll(lambdas, lambda => new Candidate(lambda, sigma, path.LeftOut(lambda), () =>
        {
            var (fit, objective) = path.Fit(lambda);
            return (finish(fit), objective);
        }));
    }

    /// <summary>Refits have the divisor n − 1. A patient with leverage h is predicted, when left out, by (fit − h·y)/(1 − h).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] LeftOut(double lambda)
    {
        var n = y.Length;
        var (fitted, leverage) = (new double[n], new double[n]);
        for (var k = 0; k < rotated.Rows; k++)
        {
            var inverse = 1 / (eigenvalues[k] + lambda * (n - 1));
            var along = rotated[k];
            ShortVector.AddScaled(fitted, inverse * projections[k], along);
            for (var i = 0; i < along.Length; i++)
                leverage[i] += inverse * along[i] * along[i];
        }

        for (var i = 0; i < n; i++)
            fitted[i] =
                (mean + fitted[i] - (leverage[i] + 1.0 / n) * y[i]) / Math.Max(1 - leverage[i] - 1.0 / n, 1e-300);
        return fitted;
    }

    private (LinearFunction Fit, double Objective) Fit(double lambda)
    {
        var slopes = new double[axes.Rows];
        var explained = 0.0;
        for (var k = 0; k < axes.Rows; k++)
        {
            var coefficient = projections[k] / (eigenvalues[k] + lambda * y.Length);
            ShortVector.AddScaled(slopes, coefficient, axes[k]);
            explained += coefficient * projections[k];
        }

        return (
            new(mean - ShortVector.Dot(slopes, centres), slopes),
            (y.Sum(value => (value - mean) * (value - mean)) - explained) / y.Length
        );
    }
}
