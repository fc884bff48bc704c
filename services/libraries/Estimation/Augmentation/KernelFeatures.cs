using System.Numerics.Tensors;
using Sojourn.Estimation.Numerics;
using Sojourn.Estimation.Solver;

namespace Sojourn.Estimation;

/// <summary>
/// Coordinates in the span of the Gaussian kernel at up to 64 patients, each the one that the span so far fits worst
/// (a pivoted Cholesky factorisation). Ridge regression on them is kernel ridge regression within that span.
/// </summary>
internal sealed class KernelFeatures
{
    private const int MostPivots = 64;

    private readonly RowMatrix points;
    private readonly double sigma;
    private readonly List<int> pivots = [];
    private readonly TriangularFactor atPivots = new(MostPivots);

    public KernelFeatures(RowMatrix points, double sigma)
    {
        (this.points, this.sigma) = (points, sigma);
        var full = new RowMatrix(points.Rows, MostPivots);
        var unexplained = Enumerable.Repeat(1.0, points.Rows).ToArray();
        for (
            var worst = 1.0;
            pivots.Count < MostPivots && worst > 1e-6;
            worst = TensorPrimitives.Max<double>(unexplained)
        )
        {
            // The first of those that tie up to rounding, so that rounding cannot change the span.
            var (pivot, rank) = (Array.FindIndex(unexplained, rest => rest >= worst - 1e-9), pivots.Count);
            var length = Math.Sqrt(unexplained[pivot]);
            for (var i = 0; i < points.Rows; i++)
            {
                var distance = points.Columns == 0 ? 0 : TensorPrimitives.Distance<double>(points[i], points[pivot]);
                var value = full[i][rank] =
                    (Math.Exp(-sigma * distance * distance) - ShortVector.Dot(full[i][..rank], full[pivot])) / length;
                unexplained[i] -= value * value;
            }

            pivots.Add(pivot);
            atPivots.Append(full[pivot], length);
        }

        Values = new(points.Rows, pivots.Count);
        for (var i = 0; i < points.Rows; i++)
            full[i][..pivots.Count].CopyTo(Values[i]);
    }

    public RowMatrix Values { get; }

    public GaussianFunction ToFunction(LinearFunction ofFeatures, Standardization scaling)
    {
        var coefficients = (double[])ofFeatures.Slopes.Clone();
        atPivots.Solve(coefficients);
        return new(ofFeatures.Intercept, sigma, scaling, points.Select([.. pivots]), coefficients);
    }
}
