namespace Sojourn.Estimation;

/// <summary>The means of some columns, and their covariance with the divisor n.</summary>
internal sealed record Moments(double[] Means, RowMatrix Covariance)
{
    public static Moments Of(double[][] columns)
    {
        var means = Array.ConvertAll(columns, column => column.Average());
        double[][] centred = [.. columns.Zip(means, (column, mean) => Array.ConvertAll(column, value => value - mean))];
        var covariance = new RowMatrix(columns.Length, columns.Length);
        for (var a = 0; a < columns.Length; a++)
        {
            for (var b = 0; b < columns.Length; b++)
                covariance[a][b] = ShortVector.Dot(centred[a], centred[b]) / centred[a].Length;
        }

        return new(means, covariance);
    }
}
