using System.Runtime.CompilerServices;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Solver;

/// <summary>An upper triangular R, with R′R the Gram matrix of a basis, that gains and loses columns in O(size²).</summary>
internal sealed class TriangularFactor(int capacity)
{
    /// <summary>Below this length, plain loops beat vector ones, which stall on values stored a moment before.</summary>
    private const int ShortColumn = 16;

    private double[] packed = new double[Start(capacity)];

    public int Size { get; private set; }

    public void CopyFrom(TriangularFactor other)
    {
        Reserve(Size = other.Size);
        other.packed.AsSpan(0, Start(Size)).CopyTo(packed);
    }

    public void Append(ReadOnlySpan<double> aboveDiagonal, double diagonal)
    {
        Reserve(Size + 1);
        aboveDiagonal[..Size].CopyTo(packed.AsSpan(Start(Size)));
        packed[Start(Size) + Size++] = diagonal;
    }

    /// <summary>Removes a column, and gives the rotations of rows (r, r + 1), from r = position on, that made R triangular again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void RemoveAt(int position, Span<(double Cos, double Sin)> rotations)
    {
        for (var c = position; c < Size - 1; c++)
        {
            var from = packed.AsSpan(Start(c + 1), c + 2);
            var to = packed.AsSpan(Start(c), c + 1);
            from[..position].CopyTo(to);
            var carried = from[position];
            for (var r = position; r < c; r++)
            {
                var (cos, sin) = rotations[r];
                to[r] = cos * carried + sin * from[r + 1];
                carried = cos * from[r + 1] - sin * carried;
            }

            to[c] = Math.Sqrt(carried * carried + from[c + 1] * from[c + 1]);
            rotations[c] = (carried / to[c], from[c + 1] / to[c]);
        }

        Size--;
    }

    /// <summary>x ← R⁻¹x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(Span<double> x)
    {
        for (var c = Size - 1; c >= 0; c--)
        {
            var column = packed.AsSpan(Start(c), c);
            var value = x[c] *= 1 / packed[Start(c) + c];
            if (c >= ShortColumn)
            {
                ShortVector.AddScaled(x, -value, column);
                continue;
            }

            for (var r = 0; r < column.Length; r++)
                x[r] -= value * column[r];
        }
    }

    /// <summary>x ← R′⁻¹x, where the entries before <paramref name="from"/> are solved already.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveTransposed(Span<double> x, int from = 0)
    {
        for (var c = from; c < Size; c++)
        {
            var column = packed.AsSpan(Start(c), c);
            var value = x[c];
            if (c >= ShortColumn)
            {
                value -= ShortVector.Dot(column, x);
            }
            else
            {
                for (var r = 0; r < column.Length; r++)
                    value -= column[r] * x[r];
            }

            x[c] = value * (1 / packed[Start(c) + c]);
        }
    }

    private static int Start(int column) => column * (column + 1) / 2;

    private void Reserve(int size)
    {
        if (Start(size) > packed.Length)
            Array.Resize(ref packed, Start(size + size / 2));
    }
}
