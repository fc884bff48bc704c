using Sojourn.Estimation.Solver;

namespace Sojourn.Estimation.Tests;

public class SolverTests
{
    private static readonly Computation OneThread = new() { Threads = 1 };

    [Theory]
    [InlineData(2, 60, false, 1500)]
    [InlineData(300, 1500, false, 200)]
    [InlineData(33_000, 70_000, false, 20)]
    [InlineData(2, 120, true, 400)]
    public void Solutions_are_optimal_by_weak_duality_worked_out_here(int fewest, int most, bool kernel, int cases) =>
        Property.Holds(HingeCase.Any(fewest, most, kernel), cases, AssertOptimal);

    [LongTheory]
    [InlineData(4500, 2, 1.0)]
    [InlineData(2500, 6, 3.0)]
    public void Kernel_solutions_are_optimal_beyond_the_cache_and_with_very_many_free_duals(
        int count,
        int dimension,
        double sigma
    ) => AssertOptimal(new(1, count, dimension, Points.Continuous, Gains.Signal, 1e-4, sigma));

    [Theory]
    [InlineData(2, 40, false, 1500)]
    [InlineData(300, 400, false, 20)]
    [InlineData(2, 40, true, 400)]
    public void Fast_leave_one_out_equals_refitting_from_nothing(int fewest, int most, bool kernel, int cases) =>
        Property.Holds(HingeCase.Any(fewest, most, kernel), cases, sample =>
        {
            var (design, gains) = sample.Draw();
            var all = Enumerable.Range(0, sample.Count);
            var cost = 1 / (2 * sample.Lambda * (sample.Count - 1));
            var problem = HingeCase.Problem(design, gains, all, out var pointOf);

            var fast = LeaveOneOut.Decisions(
                problem,
                pointOf,
                Array.ConvertAll(gains, Math.Abs),
                cost,
                sample.Sigma,
                new()
            );

            Assert.Equal(
                all.Select(i =>
                    ArmChoice.Treats(
                        sample.Evaluate(
                            HingeSolver.Solve(
                                HingeCase.Problem(design, gains, all.Where(j => j != i), out _),
                                cost,
                                sample.Sigma,
                                OneThread
                            ),
                            design[i].ToArray()
                        )
                    )
                ),
                fast
            );
        });

    [Fact]
    public void Two_points_on_paper()
    {
        // ½β² + C(1 − β)·2 is least at β = 2C while that is below 1. Any b within ±(1 − β) does as well, and 0 is the
        // middle.
        var soft = Solve([-1, 1], [-1, 1], cost: 0.1);
        var hard = Solve([0, 4], [-1, 1], cost: 10);

        Expect.Close([0.2, 0, 0.18], [soft.Slopes![0], soft.Intercept, soft.Objective], 1e-15);
        Expect.Close([0.5, -1, 0.125], [hard.Slopes![0], hard.Intercept, hard.Objective], 1e-15);
    }

    [Fact]
    public void An_arm_without_any_weight_gives_the_finite_end_of_the_intercepts()
    {
        Assert.Equal(1, Solve([0, 1, 2], [1, -0.0, 2], cost: 1).Intercept, 1e-15);
        Assert.Equal(-1, Solve([0, 1, 2], [0, -3, 0], cost: 1).Intercept, 1e-15);
    }

    [Fact]
    public void Memory_grows_with_the_points_and_not_with_their_square()
    {
        var (design, gains) = new HingeCase(1, 60_000, 4, Points.Continuous, Gains.OneArmWins, 0, null).Draw();
        var problem = HingeCase.Problem(design, gains, Enumerable.Range(0, design.Rows), out _);
        var before = GC.GetAllocatedBytesForCurrentThread();

        var solution = HingeSolver.Solve(problem, 0.01, null, OneThread);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100L * 8 * design.Values.Length);
        Expect.Close([0, 0, 0, 0, 1], [.. solution.Slopes!, solution.Intercept], 1e-12);
    }

    private static HingeSolution Solve(double[] points, double[] gains, double cost) =>
        HingeSolver.Solve(
            HingeCase.Problem(new(points.Length, 1, points), gains, Enumerable.Range(0, points.Length), out _),
            cost,
            null,
            OneThread
        );

    /// <summary>
    /// Any feasible duals bound the minimum from below, so this needs no other solver and trusts nothing in ours.
    /// </summary>
    private static void AssertOptimal(HingeCase sample)
    {
        var (design, gains) = sample.Draw();
        var cost = 1 / (2 * sample.Lambda * sample.Count);
        var solution = HingeSolver.Solve(
            HingeCase.Problem(design, gains, Enumerable.Range(0, sample.Count), out _),
            cost,
            sample.Sigma,
            new()
        );
        var problem = solution.Problem;
        var duals = solution.Duals;
        int[] support = [.. Enumerable.Range(0, problem.Count).Where(j => duals[j] != 0)];
        var points = Array.ConvertAll(support, j => HingeCase.Point(problem, j));
        double Expansion(double[] z) => support.Select((j, k) => duals[j] * sample.Similarity(points[k], z)).Sum();
        double Value(double[] z) =>
            solution.Intercept + (solution.Slopes is null ? Expansion(z) : ShortVector.Dot(solution.Slopes, z));

        var dualNorm = sample.Sigma is null
            ? problem.Columns.Sum(column => Math.Pow(support.Sum(j => duals[j] * column[j]), 2))
            : support.Select((j, k) => duals[j] * Expansion(points[k])).Sum();
        var primal =
            (solution.Slopes?.Sum(slope => slope * slope) ?? dualNorm) / 2
            + cost
                * Enumerable
                    .Range(0, sample.Count)
                    .Sum(i => Math.Abs(gains[i]) * Math.Max(0, 1 - Math.Sign(gains[i]) * Value(design[i].ToArray())));
        var dual = duals.Sum(Math.Abs) - dualNorm / 2;

        Assert.True(
            support.All(j => problem.Labels[j] * duals[j] > 0 && Math.Abs(duals[j]) <= cost * problem.Weights[j])
        );
        Assert.Equal(0, 2 * sample.Lambda * duals.Sum(), 1e-11);
        Assert.Equal(0, 2 * sample.Lambda * (primal - dual), 1e-9);
        Assert.Equal(0, 2 * sample.Lambda * (primal - solution.Objective), 1e-11);
        Assert.InRange(2 * sample.Lambda * solution.Gap, 0, 1e-9);
    }
}
