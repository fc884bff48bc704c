namespace Sojourn.Estimation.Solver;

/// <summary>What an approximate method hands to the <see cref="ActiveSetSolver"/>.</summary>
/// <param name="Duals">The signed duals to start from. They need not sum to zero.</param>
/// <param name="Distances">Each point's distance from the margin, |f(z) − y|; zero if it seems to be on it.</param>
internal sealed record WarmStart(double[] Duals, double[] Distances)
{
    /// <summary>The first rank is for points on the margin, the last for weightless ones.</summary>
    private const int Ranks = 48;

    /// <summary>Distances below 2⁻⁴² share rank 1. From there on, each doubling adds one.</summary>
    private const int RankOfDistanceOne = 44;

    // The layout of a double's bits.
    private const int MantissaBits = 52;
    private const int ExponentBias = 1023;

    /// <summary>The start at some duals, where f is <paramref name="values"/> + <paramref name="shift"/>.</summary>
    public static WarmStart Of(HingeProblem problem, DualBox duals, double[] values, double shift)
    {
        var distances = new double[problem.Count];
        for (var j = 0; j < distances.Length; j++)
        {
            // Only free duals get exactly zero, so that they come before all others that lie on the margin.
            if (!duals.IsFree(j))
                distances[j] = Math.Abs(values[j] + shift - problem.Labels[j]) + double.Epsilon;
        }

        return new(duals.Values, distances);
    }

    /// <summary>
    /// The points, roughly by distance from the margin, since the nearest are the likeliest to violate the optimality
    /// conditions. It is a counting sort by the distances' binary exponents.
    /// </summary>
    public int[] NearestFirst(HingeProblem problem)
    {
        var nextPlace = new int[Ranks + 1];
        for (var j = 0; j < problem.Count; j++)
            nextPlace[Rank(problem, j) + 1]++;
        for (var rank = 1; rank < Ranks; rank++)
            nextPlace[rank] += nextPlace[rank - 1];

        var order = new int[problem.Count];
        for (var j = 0; j < problem.Count; j++)
        {
            ref var place = ref nextPlace[Rank(problem, j)];
            order[place] = j;
            place++;
        }

        return order;
    }

    private int Rank(HingeProblem problem, int point)
    {
        if (problem.Weights[point] == 0)
            return Ranks - 1;
        if (Distances[point] == 0)
            return 0;
        var exponent = (int)(BitConverter.DoubleToInt64Bits(Distances[point]) >> MantissaBits) - ExponentBias;
        return Math.Clamp(exponent + RankOfDistanceOne, 1, Ranks - 2);
    }
}
