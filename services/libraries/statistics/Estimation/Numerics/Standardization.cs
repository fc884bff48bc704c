namespace Sojourn.Estimation;

/// <summary>The centre and scale of each column. A constant column becomes exactly zero.</summary>
internal sealed record Standardization(double[] Centres, double[] Scales)
{
    /// <summary>
    /// A standard deviation up to this share of the mean is rounding noise (0.3 against 0.1 + 0.2), which rescaling
    /// must not blow up into a covariate.
    /// </summary>
    private const double NoiseShare = 1e-13;

    /// <summary>Once standardised, a column that varies has entries near 1 or above, and a constant one none.</summary>
    private const double VariesAbove = 0.1;

    /// <summary>Means, and either standard deviations (divisor n − 1) or ones.</summary>
    public static Standardization Of(RowMatrix data, bool rescale = true)
    {
        var centres = Means(data);
        double[] scales = rescale ? ScalesAbout(centres, data) : [.. Enumerable.Repeat(1.0, data.Columns)];
        return new(centres, scales);
    }

    /// <summary>The standardised columns that are not constant, with their positions and standard deviations.</summary>
    public static (RowMatrix Columns, int[] Used, double[] Scales) OfVarying(RowMatrix data)
    {
        var scaling = Of(data);
        var standard = scaling.Apply(data);
        bool Varies(int column) => Enumerable.Range(0, data.Rows).Any(i => Math.Abs(standard[i][column]) > VariesAbove);

        int[] used = [.. Enumerable.Range(0, data.Columns).Where(Varies)];
        return (standard.SelectColumns(used), used, Array.ConvertAll(used, c => scaling.Scales[c]));
    }

    public RowMatrix Apply(RowMatrix data)
    {
        var values = GC.AllocateUninitializedArray<double>(data.Values.Length);
        var result = new RowMatrix(data.Rows, data.Columns, values);
        for (var i = 0; i < data.Rows; i++)
            Apply(data[i], result[i]);
        return result;
    }

    public void Apply(ReadOnlySpan<double> row, Span<double> result)
    {
        for (var c = 0; c < row.Length; c++)
            result[c] = (row[c] - Centres[c]) / Scales[c];
    }

    private static double[] Means(RowMatrix data)
    {
        // Summing distances from the first row makes the mean of a constant column that very constant.
        var first = data[0];
        var distanceSums = new double[data.Columns];
        for (var i = 1; i < data.Rows; i++)
        {
            var row = data[i];
            for (var c = 0; c < row.Length; c++)
                distanceSums[c] += row[c] - first[c];
        }

        var means = new double[data.Columns];
        for (var c = 0; c < means.Length; c++)
            means[c] = first[c] + distanceSums[c] / data.Rows;
        return means;
    }

    /// <summary>The standard deviations, with 1 for a constant column.</summary>
    private static double[] ScalesAbout(double[] means, RowMatrix data)
    {
        var sumsOfSquares = new double[data.Columns];
        for (var i = 0; i < data.Rows; i++)
        {
            var row = data[i];
            for (var c = 0; c < row.Length; c++)
            {
                var distance = row[c] - means[c];
                sumsOfSquares[c] += distance * distance;
            }
        }

        var scales = new double[data.Columns];
        for (var c = 0; c < scales.Length; c++)
        {
            var deviation = Math.Sqrt(sumsOfSquares[c] / Math.Max(1, data.Rows - 1));
            scales[c] = deviation > NoiseShare * Math.Abs(means[c]) ? deviation : 1;
        }

        return scales;
    }
}
