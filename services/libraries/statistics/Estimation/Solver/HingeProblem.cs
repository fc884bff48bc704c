namespace Sojourn.Estimation.Solver;

/// <summary>
/// Points zⱼ, labels yⱼ = ±1 and weights Wⱼ ≥ 0 of the problem: minimise ½‖f‖² + cost·Σ Wⱼ·max(0, 1 − yⱼ f(zⱼ)).
/// With cost = 1/(2λn) that is the paper's penalised risk, (1/n) Σ Wᵢ·max(0, 1 − Aᵢ f(Zᵢ)) + λ‖f‖², divided by 2λ.
/// All arrays are padded with weightless points to a whole number of the processor's vectors.
/// </summary>
internal sealed class HingeProblem
{
    /// <summary>Above this many rows, merging equal points costs more than it saves.</summary>
    private const int MostToMerge = 50_000;

    /// <summary>Up to this many points, copying is too quick to be worth several threads.</summary>
    private const int MostToCopySerially = 50_000;

    private HingeProblem(int count, int dimension)
    {
        Count = count;
        Labels = new double[ShortVector.Padded(count)];
        Weights = new double[PaddedCount];
        Columns = new double[dimension][];
        for (var c = 0; c < dimension; c++)
            Columns[c] = new double[PaddedCount];
    }

    /// <summary>The number of points, without the padding.</summary>
    public int Count { get; }

    /// <summary>The length of every array that has an entry for each point.</summary>
    public int PaddedCount => Labels.Length;

    public int Dimension => Columns.Length;

    public double[] Labels { get; }

    public double[] Weights { get; }

    /// <summary>Covariates × points: <c>Columns[c][j]</c> is coordinate c of zⱼ.</summary>
    public double[][] Columns { get; }

    /// <summary>
    /// Builds the problem for the chosen rows, scaled. A gain's sign is the label and its size the weight. Rows with
    /// the same point and label become one point, whose weight is their sum; <paramref name="pointOf"/> says which.
    /// </summary>
    public static HingeProblem Of(
        RowMatrix design,
        Standardization scaling,
        double[] gains,
        int[] rows,
        out int[] pointOf
    )
    {
        pointOf = [.. Enumerable.Range(0, rows.Length)];
        var rowOfPoint = rows.Length <= MostToMerge ? MergeEqualRows(design, gains, rows, pointOf) : rows;

        var problem = new HingeProblem(rowOfPoint.Length, design.Columns);
        var columns = problem.Columns;
        for (var j = 0; j < rowOfPoint.Length; j++)
        {
            problem.Labels[j] = double.IsNegative(gains[rowOfPoint[j]]) ? -1 : 1;
            var row = design[rowOfPoint[j]];
            for (var c = 0; c < row.Length; c++)
                columns[c][j] = (row[c] - scaling.Centres[c]) / scaling.Scales[c];
        }

        for (var k = 0; k < rows.Length; k++)
            problem.Weights[pointOf[k]] += Math.Abs(gains[rows[k]]);
        return problem;
    }

    /// <summary>The chosen points, in the order given.</summary>
    public HingeProblem Select(int[] points, Computation computation)
    {
        var selected = new HingeProblem(points.Length, Dimension);
        double[][] sources = [.. Columns, Labels, Weights];
        double[][] targets = [.. selected.Columns, selected.Labels, selected.Weights];
        var copying = points.Length > MostToCopySerially ? computation.Quiet : computation.Serial;
        copying.For(sources.Length, array =>
        {
            var source = sources[array];
            var target = targets[array];
            for (var j = 0; j < points.Length; j++)
                target[j] = source[points[j]];
        });
        return selected;
    }

    /// <summary>Fills in each row's point, numbered by first appearance, and returns each point's first row.</summary>
    private static int[] MergeEqualRows(RowMatrix design, double[] gains, int[] rows, int[] pointOf)
    {
        var points = new Dictionary<int, int>(rows.Length, new SamePoint(design, gains));
        for (var k = 0; k < rows.Length; k++)
        {
            var nextPoint = points.Count;
            var isNew = points.TryAdd(rows[k], nextPoint);
            pointOf[k] = isNew ? nextPoint : points[rows[k]];
        }

        var rowOfPoint = new int[points.Count];
        foreach (var (row, point) in points)
            rowOfPoint[point] = row;
        return rowOfPoint;
    }

    /// <summary>Takes two rows as equal if they have the same covariates and the same label.</summary>
    private sealed class SamePoint(RowMatrix design, double[] gains) : IEqualityComparer<int>
    {
        public bool Equals(int x, int y) =>
            double.IsNegative(gains[x]) == double.IsNegative(gains[y]) && design[x].SequenceEqual(design[y]);

        public int GetHashCode(int row)
        {
            // Adding zero turns −0 into 0, which is equal to it but has other bits.
            ulong hash = 0;
            foreach (var value in design[row])
                hash = SeededRandom.Mix(hash, BitConverter.DoubleToUInt64Bits(value + 0.0));
            return (int)hash;
        }
    }
}
