namespace Sojourn.Estimation.Tests;

/// <summary>The models of a blend, on gains whose mean is known.</summary>
public class BlendTests
{
    private static SamplingDesign Independent(RowMatrix design)
    {
        var arms = new Arms("A", ["1", "0"], new int[design.Rows], new int[design.Rows]);
        return new(arms, new(Trials.Five, arms, new() { Covariates = [] }), new(1UL));
    }

    private static readonly Dictionary<string, Func<double[], double>> Shapes = new()
    {
        ["flat"] = _ => 0.1,
        ["line"] = z => z[3] - 0.5,
        ["bowl"] = z => 4 * (Math.Pow(z[0] - 0.5, 2) + Math.Pow(z[1] - 0.5, 2)) - 0.6,
        ["chequers"] = z => (z[2] > 0.4) == (z[5] > 0.5) ? 0.3 : -0.3,
        ["box"] = z => z[0] > 0.3 && z[2] < 0.7 && z[4] > 0.3 ? 0.8 : -0.4,
    };

    [Theory]
    [InlineData("flat", null)]
    [InlineData("line", null)]
    [InlineData("bowl", nameof(EffectKind.SparseTerms))]
    [InlineData("chequers", nameof(EffectKind.SmallTrees))]
    [InlineData("box", nameof(EffectKind.BoostedTrees))]
    public void The_blend_finds_each_shape_and_leans_on_the_model_that_suits_it(string shape, string? suited)
    {
        var (design, gains) = Draw(4000, terms: 8, Shapes[shape], seed: 1);
        var (fresh, _) = Draw(1000, terms: 8, Shapes[shape], seed: 2);
        var useless = new BlendMember(EffectKind.Transitions, new double[gains.Length], () => new TreeSum(0, []));

        var blend = Blend.Fit(Covariates(design), gains, useless, new()).Blend;

        // The noise has a deviation of 1, and every shape but the flat one has one of about 0.3 or more.
        var errors = Enumerable
            .Range(0, fresh.Rows)
            .Select(i => blend.Evaluate(fresh[i]) - Shapes[shape](fresh[i].ToArray()));
        Assert.InRange(Math.Sqrt(errors.Average(error => error * error)), 0, shape is "flat" or "line" ? 0.06 : 0.22);
        Assert.Equal(1, blend.Parts.Sum(part => part.Share), precision: 12);
        if (suited is not null)
            Assert.Equal(suited, blend.Parts.MaxBy(part => part.Share)!.Kind.ToString());
    }

    [Fact]
    public void The_small_trees_are_the_posterior_mean_over_every_tree_listed_one_by_one()
    {
        var (design, gains) = Draw(300, terms: 2, z => z[0] > 0.5 && z[1] > 0.3 ? 0.7 : 0, seed: 3);
        foreach (ref var value in design.Values.AsSpan())
            value = Math.Floor(3 * value);
        int[] everyone = [.. Enumerable.Range(0, gains.Length)];
        var standard = new StandardGains(gains, Array.ConvertAll(gains, _ => 1.0), everyone);

        // Every tree, as its prior and its leaves. There are four cuts, and a node splits with the chance ½.
        IEnumerable<(double Prior, int[][] Leaves)> Trees(int[] patients, int depth)
        {
            if (depth == 0)
                return [(1, [patients])];

            var splits =
                from term in Enumerable.Range(0, 2)
                from cut in Enumerable.Range(0, 2)
                from lower in Trees(Array.FindAll(patients, i => design[i][term] <= cut), depth - 1)
                from upper in Trees(Array.FindAll(patients, i => design[i][term] > cut), depth - 1)
                select (lower.Prior * upper.Prior / 8, lower.Leaves.Concat(upper.Leaves).ToArray());
            return splits.Append((0.5, [patients]));
        }

        double Mean(int[] leaf) => leaf.Sum(i => standard.Values[i]) / (leaf.Length + 16);
        double Evidence(int[] leaf) =>
            Math.Exp(Mean(leaf) * Mean(leaf) * (leaf.Length + 16) / 2) / Math.Sqrt(1 + leaf.Length / 16.0);
        var weighted = Trees(everyone, depth: 2)
            .Select(tree =>
                (Weight: tree.Leaves.Aggregate(tree.Prior, (weight, leaf) => weight * Evidence(leaf)), tree.Leaves)
            )
            .ToArray();

        var average = SmallTrees.Average(new(design), standard);

        // Tables too small to matter are dropped, which is all that the tolerance is for.
        Assert.All(everyone[..20], i =>
        {
            var mean = weighted.Sum(tree => tree.Weight * Mean(tree.Leaves.Single(leaf => leaf.Contains(i))));
            var expected = standard.Mean + standard.Deviation * mean / weighted.Sum(tree => tree.Weight);
            Assert.Equal(expected, average.Evaluate(design[i]), tolerance: 0.01);
        });
    }

    [Fact]
    public void The_test_of_heterogeneity_keeps_its_level_with_skewed_and_unequal_noise()
    {
        double PValue(int seed)
        {
            var (design, noise) = Draw(150, terms: 4, _ => 0, seed);
            var gains = noise.Select((value, i) => 1 + (value * value - 1) * (0.2 + design[i][0]));
            return HeterogeneityTest.PValue(Independent(design), design, [.. gains], isGuarded: true);
        }

        // Of 1,000 tests at 5%, more than 64 reject in one run of forty.
        Assert.InRange(Enumerable.Range(0, 1000).Count(seed => PValue(seed) < 0.05), 10, 64);
    }

    [Theory]
    [InlineData("line")]
    [InlineData("bowl")]
    [InlineData("chequers")]
    public void The_test_of_heterogeneity_finds_each_shape(string shape)
    {
        var (design, gains) = Draw(1000, terms: 8, Shapes[shape], seed: 4);

        Assert.InRange(HeterogeneityTest.PValue(Independent(design), design, gains, isGuarded: true), 0, 0.001);
    }

    private static BlendCovariates Covariates(RowMatrix design) =>
        new(
            design,
            new(design),
            new(design),
            [.. Enumerable.Repeat(1.0, design.Rows)],
            Independent(design).Folds([.. Enumerable.Range(0, design.Rows)], 5),
            Seed: 1
        );

    private static (RowMatrix Design, double[] Gains) Draw(
        int patients,
        int terms,
        Func<double[], double> mean,
        int seed
    )
    {
        var random = new SeededRandom((ulong)seed);
        var design = new RowMatrix(patients, terms);
        foreach (ref var value in design.Values.AsSpan())
            value = random.NextUniform();
        return (
            design,
            [.. Enumerable.Range(0, patients).Select(i => mean(design[i].ToArray()) + random.NextNormal())]
        );
    }
}
