namespace Sojourn.Estimation.Numerics;

/// <summary>A table of numbers with one contiguous row for each patient.</summary>
internal sealed class RowMatrix(int rows, int columns, double[] values)
{
    public RowMatrix(int rows, int columns)
        : this(rows, columns, new double[checked(rows * columns)]) { }

    public int Rows => rows;

    public int Columns => columns;

    public double[] Values => values;

    public Span<double> this[int row] => values.AsSpan(row * columns, columns);

    public RowMatrix Select(ReadOnlySpan<int> chosen)
    {
        var result = new RowMatrix(chosen.Length, columns);
        for (var i = 0; i < chosen.Length; i++)
            this[chosen[i]].CopyTo(result[i]);
        return result;
    }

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

    public double[] Times(ReadOnlySpan<double> vector)
    {
        var product = new double[rows];
        for (var i = 0; i < rows; i++)
            product[i] = ShortVector.Dot(this[i], vector);
        return product;
    }
}
