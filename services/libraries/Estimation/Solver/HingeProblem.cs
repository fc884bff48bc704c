using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// Points zⱼ, labels yⱼ = ±1 and weights Wⱼ ≥ 0 of the problem: minimise ½‖f‖² + cost·Σ Wⱼ·max(0, 1 − yⱼ f(zⱼ)).
/// Coordinates are stored column by column, and all arrays are padded with weightless points to whole vectors.
/// </summary>
internal sealed class HingeProblem
{
    /// <summary>Above this, merging equal points costs more than it saves.</summary>
    private const int MostToMerge = 50_000;

    private readonly double[][] columns;

    private HingeProblem(int count, int dimension)
    {
        Count = count;
        Labels = new double[ShortVector.Padded(count)];
        Weights = new double[Labels.Length];
        columns = new double[dimension][];
        for (var c = 0; c < dimension; c++)
            columns[c] = new double[Labels.Length];
    }

    public int Count { get; }

    public int Dimension => columns.Length;

    public double[] Labels { get; }

    public double[] Weights { get; }

    public double[][] Columns => columns;

    /// <summary>
    /// Builds the problem for the chosen rows, scaled. A gain's sign is the label and its size the weight. Rows with the same
    /// point and label become one point; <paramref name="pointOf"/> says which.
    /// </summary>
    public static HingeProblem Of(
        RowMatrix design,
        Standardization scaling,
        double[] gains,
        int[] rows,
        out int[] pointOf
    )
    {
        var distinct = rows;
        pointOf = [.. Enumerable.Range(0, rows.Length)];
        if (rows.Length <= MostToMerge)
        {
            var seen = new Dictionary<int, int>(rows.Length, new SamePoint(design, gains));
            for (var k = 0; k < rows.Length; k++)
                pointOf[k] = seen.TryAdd(rows[k], seen.Count) ? seen.Count - 1 : seen[rows[k]];
            distinct = new int[seen.Count];
            foreach (var (row, point) in seen)
                distinct[point] = row;
        }

        var problem = new HingeProblem(distinct.Length, design.Columns);
        for (var j = 0; j < distinct.Length; j++)
        {
            problem.Labels[j] = double.IsNegative(gains[distinct[j]]) ? -1 : 1;
            var row = design[distinct[j]];
            for (var c = 0; c < row.Length; c++)
                problem.columns[c][j] = (row[c] - scaling.Centres[c]) / scaling.Scales[c];
        }

        for (var k = 0; k < rows.Length; k++)
            problem.Weights[pointOf[k]] += Math.Abs(gains[rows[k]]);
        return problem;
    }

    /// <summary>The chosen points, in the order given.</summary>
    public HingeProblem Select(int[] points, Computation computation)
    {
        var selected = new HingeProblem(points.Length, Dimension);
        (points.Length > MostToMerge ? computation.Quiet : computation.Serial).For(Dimension + 2, c =>
        {
            var (from, to) =
                c < Dimension ? (columns[c], selected.columns[c])
                : c == Dimension ? (Labels, selected.Labels)
                : (Weights, selected.Weights);
            for (var j = 0; j < points.Length; j++)
                to[j] = from[points[j]];
        });
        return selected;
    }

    private sealed class SamePoint(RowMatrix design, double[] gains) : IEqualityComparer<int>
    {
        public bool Equals(int x, int y) =>
            double.IsNegative(gains[x]) == double.IsNegative(gains[y]) && design[x].SequenceEqual(design[y]);

        public int GetHashCode(int row)
        {
            ulong hash = 0;
            foreach (var value in design[row])
                hash = SeededRandom.Mix(hash, BitConverter.DoubleToUInt64Bits(value + 0.0));
            return (int)hash;
        }
    }
}
