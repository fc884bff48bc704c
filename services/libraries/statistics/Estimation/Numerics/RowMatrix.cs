namespace Sojourn.Estimation;

/// <summary>A matrix that is stored row after row. Usually it has a row for each patient.</summary>
internal sealed class RowMatrix(int rows, int columns, double[] values)
{
    public RowMatrix(int rows, int columns)
        : this(rows, columns, new double[checked(rows * columns)]) { }

    public int Rows => rows;

    public int Columns => columns;

    public double[] Values => values;

    public Span<double> this[int row] => values.AsSpan(row * columns, columns);

    /// <summary>A copy of one column.</summary>
    public double[] Column(int column)
    {
        var result = new double[rows];
        for (var i = 0; i < rows; i++)
            result[i] = values[i * columns + column];
        return result;
    }

    /// <summary>A copy of the chosen rows, in the order given.</summary>
    public RowMatrix Select(ReadOnlySpan<int> chosen)
    {
        var result = new RowMatrix(chosen.Length, columns);
        for (var i = 0; i < chosen.Length; i++)
            this[chosen[i]].CopyTo(result[i]);
        return result;
    }

    /// <summary>A copy of the chosen columns, in the order given.</summary>
    public RowMatrix SelectColumns(ReadOnlySpan<int> chosen)
    {
        var result = new RowMatrix(rows, chosen.Length);
        for (var i = 0; i < rows; i++)
        {
            for (var c = 0; c < chosen.Length; c++)
                result[i][c] = this[i][chosen[c]];
        }

        return result;
    }

    /// <summary>The matrix times a vector that has an entry for each column.</summary>
    public double[] Times(ReadOnlySpan<double> vector)
    {
        var product = new double[rows];
        for (var i = 0; i < rows; i++)
            product[i] = ShortVector.Dot(this[i], vector);
        return product;
    }
}
