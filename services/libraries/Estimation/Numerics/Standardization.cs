namespace Sojourn.Estimation.Numerics;

/// <summary>The centre and scale of each column. A constant column becomes exactly zero.</summary>
internal sealed record Standardization(double[] Centres, double[] Scales)
{
    /// <summary>Means, and either standard deviations (divisor n − 1) or ones.</summary>
    public static Standardization Of(RowMatrix data, bool rescale = true)
    {
        var (n, p) = (data.Rows, data.Columns);
        var centres = new double[p];
        var scales = new double[p];

        // Summing distances from the first row makes the mean of a constant column that very constant.
        var first = data[0];
        for (var i = 1; i < n; i++)
        {
            var row = data[i];
            for (var c = 0; c < p; c++)
                centres[c] += row[c] - first[c];
        }

        for (var c = 0; c < p; c++)
            centres[c] = first[c] + centres[c] / n;
        for (var i = 0; rescale && i < n; i++)
        {
            var row = data[i];
            for (var c = 0; c < p; c++)
                scales[c] += (row[c] - centres[c]) * (row[c] - centres[c]);
        }

        for (var c = 0; c < p; c++)
        {
            var deviation = Math.Sqrt(scales[c] / Math.Max(1, n - 1));
            // Rescaling must not blow rounding noise (0.3 against 0.1 + 0.2) up into a covariate.
            scales[c] = deviation > 1e-13 * Math.Abs(centres[c]) ? deviation : 1;
        }

        return new(centres, scales);
    }

    /// <summary>The standardised columns that are not constant, with their positions and standard deviations.</summary>
    public static (RowMatrix Columns, int[] Used, double[] Scales) OfVarying(RowMatrix data)
    {
        var scaling = Of(data);
        var standard = scaling.Apply(data);
        int[] used =
        [
            .. Enumerable
                .Range(0, data.Columns)
                .Where(c => Enumerable.Range(0, data.Rows).Any(i => Math.Abs(standard[i][c]) > 0.1)),
        ];
        return (standard.SelectColumns(used), used, Array.ConvertAll(used, c => scaling.Scales[c]));
    }

    public RowMatrix Apply(RowMatrix data)
    {
        var result = new RowMatrix(data.Rows, data.Columns, GC.AllocateUninitializedArray<double>(data.Values.Length));
        for (var i = 0; i < data.Rows; i++)
            Apply(data[i], result[i]);
        return result;
    }

    public void Apply(ReadOnlySpan<double> row, Span<double> result)
    {
        for (var c = 0; c < row.Length; c++)
            result[c] = (row[c] - Centres[c]) / Scales[c];
    }
}
