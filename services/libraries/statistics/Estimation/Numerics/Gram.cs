using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation;

/// <summary>A running Σ weight·xx′: a symmetric matrix, dimension × dimension.</summary>
internal sealed class Gram(int dimension)
{
    private readonly RowMatrix sums = new(dimension, dimension);

    /// <summary>An entry and its mirror image are one number, which is kept in the upper triangle.</summary>
    public ref double this[int row, int column] => ref sums[Math.Min(row, column)][Math.Max(row, column)];

    /// <summary>A shorter <paramref name="x"/> adds to the leading block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(double weight, ReadOnlySpan<double> x)
    {
        for (var c = 0; c < x.Length; c++)
        {
            // Of a column's indicators, all but one are 0.
            if (x[c] != 0)
                ShortVector.AddScaled(sums[c], weight * x[c], x);
        }
    }

    public Matrix<double> ToMatrix() =>
        Matrix<double>.Build.Dense(dimension, dimension, (row, column) => this[row, column]);

    /// <summary>Solves the normal equations. A penalty must have made their matrix positive definite.</summary>
    public double[] Solve(double[] right)
    {
        var factor = ToMatrix().Cholesky();
        return factor.Solve(Vector<double>.Build.Dense(right)).AsArray();
    }
}
