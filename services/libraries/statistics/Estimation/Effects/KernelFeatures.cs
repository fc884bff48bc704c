using System.Numerics.Tensors;
using Sojourn.Estimation.Solver;

namespace Sojourn.Estimation;

/// <summary>
/// Coordinates in the span of the Gaussian kernel at up to 64 patients, each the one that the span so far fits worst
/// (a pivoted Cholesky factorisation). Ridge regression on them is kernel ridge regression within that span.
/// </summary>
internal sealed class KernelFeatures
{
    private const int MostPivots = 64;

    /// <summary>The span is large enough when no patient's squared distance from it is above this.</summary>
    private const double Tolerance = 1e-6;

    /// <summary>The first patient within this of the worst is taken, so rounding cannot change the span.</summary>
    private const double TieTolerance = 1e-9;

    private readonly RowMatrix points;
    private readonly double sigma;
    private readonly List<int> pivots = [];

    /// <summary>R, with R′R the kernel matrix of the pivots. Its columns are their features.</summary>
    private readonly TriangularFactor atPivots = new(MostPivots);

    public KernelFeatures(RowMatrix points, double sigma)
    {
        this.points = points;
        this.sigma = sigma;
        var features = new RowMatrix(points.Rows, MostPivots);

        // Each patient's squared distance from the span, which starts at k(z, z) = 1.
        var unexplained = Enumerable.Repeat(1.0, points.Rows).ToArray();
        var worst = 1.0;
        while (pivots.Count < MostPivots && worst > Tolerance)
        {
            var pivot = Array.FindIndex(unexplained, distance => distance >= worst - TieTolerance);
            AddPivot(pivot, features, unexplained);
            worst = TensorPrimitives.Max<double>(unexplained);
        }

        Values = new(points.Rows, pivots.Count);
        for (var i = 0; i < points.Rows; i++)
            features[i][..pivots.Count].CopyTo(Values[i]);
    }

    /// <summary>Patients × pivots: the features L, with LL′ close to the kernel matrix.</summary>
    public RowMatrix Values { get; }

    /// <summary>The same function as an expansion in the kernel at the pivots, whose coefficients are R⁻¹β.</summary>
    public GaussianFunction ToFunction(LinearFunction ofFeatures, Standardization scaling)
    {
        var coefficients = (double[])ofFeatures.Slopes.Clone();
        atPivots.Solve(coefficients);
        return new(ofFeatures.Intercept, sigma, scaling, points.Select([.. pivots]), coefficients);
    }

    /// <summary>Adds a feature: what the earlier ones leave of the kernel at the pivot, scaled to unit norm.</summary>
    private void AddPivot(int pivot, RowMatrix features, double[] unexplained)
    {
        var rank = pivots.Count;
        var length = Math.Sqrt(unexplained[pivot]);
        for (var i = 0; i < points.Rows; i++)
        {
            var distance = points.Columns == 0 ? 0 : TensorPrimitives.Distance<double>(points[i], points[pivot]);
            var kernel = Math.Exp(-sigma * distance * distance);
            var explained = ShortVector.Dot(features[i][..rank], features[pivot]);
            var feature = (kernel - explained) / length;
            features[i][rank] = feature;
            unexplained[i] -= feature * feature;
        }

        pivots.Add(pivot);
        atPivots.Append(features[pivot], length);
    }
}
