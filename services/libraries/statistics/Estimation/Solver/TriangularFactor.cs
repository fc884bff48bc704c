using System.Runtime.CompilerServices;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// An upper triangular R, with R′R the Gram matrix of a basis (its Cholesky factor), that gains and loses columns in
/// O(size²).
/// </summary>
internal sealed class TriangularFactor(int capacity)
{
    /// <summary>Below this length, plain loops beat vector ones, which stall on values just stored.</summary>
    private const int ShortColumn = 16;

    /// <summary>The columns end to end, each from the first row down to the diagonal.</summary>
    private double[] packed = new double[Start(capacity)];

    public int Size { get; private set; }

    public void CopyFrom(TriangularFactor other)
    {
        Size = other.Size;
        Reserve(Size);
        other.packed.AsSpan(0, Start(Size)).CopyTo(packed);
    }

    public void Append(ReadOnlySpan<double> aboveDiagonal, double diagonal)
    {
        Reserve(Size + 1);
        aboveDiagonal[..Size].CopyTo(packed.AsSpan(Start(Size)));
        packed[Start(Size) + Size] = diagonal;
        Size++;
    }

    /// <summary>
    /// Removes a column. Each later one moves left, and so has an entry below the diagonal, which a rotation of the
    /// rows (r, r + 1) clears. It is stored in <c>rotations[r]</c>, so that the caller can rotate what goes with R.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void RemoveAt(int position, Span<Rotation> rotations)
    {
        for (var c = position; c < Size - 1; c++)
        {
            var source = packed.AsSpan(Start(c + 1), c + 2);
            var target = packed.AsSpan(Start(c), c + 1);
            source[..position].CopyTo(target);

            // The earlier columns' rotations come first. Each finishes one row, and carries the next one on.
            var carried = source[position];
            for (var r = position; r < c; r++)
            {
                var (cos, sin) = rotations[r];
                target[r] = cos * carried + sin * source[r + 1];
                carried = cos * source[r + 1] - sin * carried;
            }

            var belowDiagonal = source[c + 1];
            var diagonal = Math.Sqrt(carried * carried + belowDiagonal * belowDiagonal);
            target[c] = diagonal;
            rotations[c] = new(carried / diagonal, belowDiagonal / diagonal);
        }

        Size--;
    }

    /// <summary>x ← R⁻¹x, by back substitution.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(Span<double> x)
    {
        for (var c = Size - 1; c >= 0; c--)
        {
            var column = packed.AsSpan(Start(c), c);
            var value = x[c] * (1 / packed[Start(c) + c]);
            x[c] = value;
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

    /// <summary>Where a column begins in <see cref="packed"/>.</summary>
    private static int Start(int column) => column * (column + 1) / 2;

    private void Reserve(int size)
    {
        if (Start(size) > packed.Length)
            Array.Resize(ref packed, Start(size + size / 2));
    }
}
