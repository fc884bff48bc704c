using MathNet.Numerics.LinearAlgebra;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// Sequential validation (Luedtke and van der Laan). The patients are put in a random order, in ten blocks, and each of the
/// last seven is scored under a rule, its tuning and working models from the blocks before it. A score is then independent
/// of all that decided it, so the interval holds even where rules nearly tie. Its target is those rules' mean true value.
/// </summary>
internal sealed class SequentialValidation
{
    public const int FewestPatients = 50,
        FewestInAnArm = 15;

    private const int Blocks = 10,
        FirstScored = 3,
        ScoredBlocks = Blocks - FirstScored;

    private readonly CensoringFit censoring;
    private readonly Cohort cohort;
    private readonly int[][] orders;

    /// <summary>Large trials need fewer orders, as the luck of one matters less to them, and each costs more.</summary>
    public SequentialValidation(CensoringFit censoring)
    {
        (this.censoring, cohort) = (censoring, censoring.Cohort);
        if (!IsPossible(cohort))
            throw new InputException(
                $"The trial is too small to validate: that takes {FewestPatients} patients, and {FewestInAnArm} in each arm."
            );
        var seed = cohort.Seed;
        orders =
        [
            .. Enumerable
                .Range(
                    0,
                    cohort.Count <= 1000 ? 5
                        : cohort.Count <= 2000 ? 3
                        : 1
                )
                .Select(order => new SeededRandom(seed, 0, (ulong)order).Permutation(cohort.Count)),
        ];
    }

    private int Steps => orders.Length * ScoredBlocks;

    public static bool IsPossible(Cohort cohort) =>
        cohort.Count >= FewestPatients
        && Math.Min(cohort.TreatedCount, cohort.Count - cohort.TreatedCount) >= FewestInAnArm;

    /// <summary>For each order in turn, whether each patient is treated by the rule from the blocks before theirs.</summary>
    /// <param name="onRule">Sees each of those rules, with the number of patients that it decides.</param>
    public bool[] Decide(Learner learner, Computation computation, Action<DecisionFunction, int>? onRule = null)
    {
        var decisions = new bool[orders.Length * cohort.Count];
        computation.For(Steps, task =>
        {
            // The largest fits go first, so that the threads end together.
            var (order, earlier, scored) = Step(Steps - 1 - task);
            var function = learner.Learn(earlier, withLeftOut: false, computation.Serial).Function;
            foreach (var i in scored)
                decisions[order * cohort.Count + i] = DecisionFunction.Treats(function.Evaluate(cohort.Design[i]));
            onRule?.Invoke(function, scored.Length);
        });
        return decisions;
    }

    /// <summary>The family of rules' values and contrasts, and that of the fixed arms, each averaged over the orders.</summary>
    public (EstimateFamily Rules, EstimateFamily Arms) Estimate(
        IReadOnlyList<(Preference Preference, bool[] Decisions)> rules,
        Computation computation
    )
    {
        var (ofRules, ofArms) = (
            Array.ConvertAll(orders, _ => new InfluenceFunction[rules.Count]),
            Array.ConvertAll(orders, _ => new InfluenceFunction[2 * rules.Count])
        );
        foreach (var (r, (preference, decisions)) in rules.Index())
        {
            var (scoring, scores) = (
                new AugmentedScores(censoring, preference),
                Array.ConvertAll(orders, _ => new Score[cohort.Count])
            );
            computation
                .Step(r, rules.Count)
                .For(Steps, step =>
                {
                    var (order, earlier, scored) = Step(step);
                    foreach (var (i, score) in scored.Zip(scoring.Of(scored, earlier)))
                        scores[order][i] = score;
                });
            for (var order = 0; order < orders.Length; order++)
            {
                ofRules[order][r] = Mean(order, scores[order], i => decisions[order * cohort.Count + i]);
                (ofArms[order][2 * r], ofArms[order][2 * r + 1]) = (
                    Mean(order, scores[order], _ => true),
                    Mean(order, scores[order], _ => false)
                );
            }
        }

        return (
            Average([.. ofRules.Zip(ofArms, EstimateFamily.OfRules)]),
            Average(Array.ConvertAll(ofArms, EstimateFamily.Of))
        );
    }

    /// <summary>The mean of the estimates has at most the mean of their standard errors, however the orders are correlated.</summary>
    private static EstimateFamily Average(EstimateFamily[] families)
    {
        var members = Enumerable.Range(0, families[0].Estimates.Length);
        var pooled = families.Select(family => family.Covariance).Aggregate((a, b) => a + b);
        double[] rescaling =
        [
            .. members.Select(j =>
                pooled[j, j] > 0
                    ? families.Average(family => Math.Sqrt(family.Covariance[j, j])) / Math.Sqrt(pooled[j, j])
                    : 0
            ),
        ];
        return new(
            [.. members.Select(j => families.Average(family => family.Estimates[j]))],
            pooled.MapIndexed((a, b, value) => value * (rescaling[a] * rescaling[b]), Zeros.Include)
        );
    }

    private int Start(int block) => (int)((long)block * cohort.Count / Blocks);

    private (int Order, int[] Earlier, int[] Scored) Step(int step)
    {
        var (block, order) = (FirstScored + step / orders.Length, step % orders.Length);
        var earlier = orders[order][..Start(block)];
        Array.Sort(earlier);
        return (order, earlier, orders[order][Start(block)..Start(block + 1)]);
    }

    private InfluenceFunction Mean(int order, Score[] scores, Func<int, bool> treats) =>
        InfluenceFunction.OfScores(cohort, orders[order][Start(FirstScored)..], scores, treats);
}
