using CsCheck;
using Sojourn.Estimation.Solver;

namespace Sojourn.Estimation.Tests;

public enum Points
{
    Continuous,
    Binary,
    Mixed,
    Collinear,
    BadlyScaled,
}

public enum Gains
{
    /// <summary>The better arm depends on the covariates.</summary>
    Signal,

    /// <summary>One arm is better for all, so that β = 0 or nearly.</summary>
    OneArmWins,

    /// <summary>Equal weights and equal arms, so that the intercept is often an interval.</summary>
    Tied,

    MostlyZero,
}

/// <summary>A seeded weighted-hinge problem of one of the kinds that trouble solvers.</summary>
internal sealed record HingeCase(
    int Seed,
    int Count,
    int Dimension,
    Points Points,
    Gains Kind,
    double Lambda,
    double? Sigma
)
{
    public static Gen<HingeCase> Any(int fewest, int most, bool kernel = false) =>
        Gen.Select(
                Gen.Int[0, 1_000_000],
                Gen.Int[fewest, most],
                Gen.Int[1, 6],
                Gen.Enum<Points>(),
                Gen.Enum<Gains>(),
                OneOf(5e-5, 1e-3, 0.01, 0.1, 1, 5),
                OneOf(0.05, 0.5, 3)
            )
            .Select(
                (seed, count, dimension, points, gains, lambda, sigma) =>
                    new HingeCase(seed, count, dimension, points, gains, lambda, kernel ? sigma : null)
            );

    public static Gen<double> OneOf(params double[] values) =>
        Gen.Int[0, values.Length - 1].Select(index => values[index]);

    public (RowMatrix Design, double[] Gains) Draw()
    {
        var random = new SeededRandom((ulong)Seed);
        var design = new RowMatrix(Count, Dimension);
        var gains = new double[Count];
        for (var i = 0; i < Count; i++)
        {
            var z = design[i];
            for (var c = 0; c < Dimension; c++)
            {
                z[c] = Points switch
                {
                    Points.Binary => random.NextIndex(2),
                    Points.Mixed when c != 1 => random.NextIndex(2 + c),
                    Points.Collinear when c > 1 => z[0] - c * z[1],
                    Points.BadlyScaled => random.NextNormal() * Math.Pow(10, c % 4 - 1),
                    _ => random.NextNormal(),
                };
            }

            var arm = (Kind == Gains.Tied ? i % 2 : random.NextIndex(2)) == 0 ? 1.0 : -1.0;
            gains[i] =
                arm
                * Kind switch
                {
                    Gains.Signal => random.NextExponential(1) * (arm * (z[0] - 0.4) > 0 ? 2 : 0.7),
                    Gains.OneArmWins => random.NextUniform() + (arm > 0 ? 0.6 : 0.3),
                    Gains.Tied => 1,
                    _ => random.NextIndex(4) == 0 ? random.NextIndex(3) : 0,
                };
        }

        return (design, gains);
    }

    public static HingeProblem Problem(RowMatrix design, double[] gains, IEnumerable<int> rows, out int[] pointOf) =>
        HingeProblem.Of(
            design,
            new(new double[design.Columns], [.. Enumerable.Repeat(1.0, design.Columns)]),
            gains,
            [.. rows],
            out pointOf
        );

    public double Similarity(ReadOnlySpan<double> a, ReadOnlySpan<double> b) =>
        Sigma is { } sigma
            ? Math.Exp(-sigma * Math.Pow(System.Numerics.Tensors.TensorPrimitives.Distance(a, b), 2))
            : ShortVector.Dot(a, b);

    public static double[] Point(HingeProblem problem, int j) => Array.ConvertAll(problem.Columns, column => column[j]);

    public double Evaluate(HingeSolution solution, double[] z) =>
        solution.Intercept
        + (
            solution.Slopes is { } slopes
                ? ShortVector.Dot(slopes, z)
                : Enumerable
                    .Range(0, solution.Problem.Count)
                    .Sum(j =>
                        solution.Duals[j] == 0 ? 0 : solution.Duals[j] * Similarity(Point(solution.Problem, j), z)
                    )
        );
}
