using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// Sequential validation (Luedtke and van der Laan, 2016). The patients are put in a random order, in ten blocks. Each
/// of the last seven is scored under a rule, its tuning and working models from the blocks before it. A score is then
/// independent of all that decided it, so the interval holds even where rules nearly tie. Its target is the mean true
/// value of those rules.
/// </summary>
internal sealed class SequentialValidation
{
    /// <summary>With fewer, the first rule would be learned from under 15 patients.</summary>
    public const int FewestPatients = 50;

    public const int FewestInAnArm = 15;

    // ScoredOrder's bound on the correlation of two orders is worked out from these two.
    private const int Blocks = 10;
    private const int FirstScoredBlock = 3;

    private readonly CensoringFit censoring;
    private readonly Cohort cohort;

    // Random orders of the patients. The results are averaged over them.
    private readonly int[][] orders;

    public SequentialValidation(CensoringFit censoring)
    {
        this.censoring = censoring;
        cohort = censoring.Cohort;
        if (!IsPossible(cohort))
        {
            throw new InputException(
                $"The trial is too small to validate: that takes {FewestPatients} patients, "
                    + $"and {FewestInAnArm} in each arm."
            );
        }

        orders = new int[OrderCount(cohort.Count)][];
        for (var order = 0; order < orders.Length; order++)
            orders[order] = new SeededRandom(cohort.Seed, 0, (ulong)order).Permutation(cohort.Count);
    }

    private int StepCount => orders.Length * (Blocks - FirstScoredBlock);

    public static bool IsPossible(Cohort cohort) =>
        cohort.Count >= FewestPatients && cohort.SmallestArm >= FewestInAnArm;

    /// <summary>For each order in turn, what the rule from the blocks before a patient's makes of them.</summary>
    /// <param name="onRule">Sees each of those rules, with the number of patients that it decides.</param>
    public ValidationDecisions Decide(Learner learner, Computation computation, Action<Learned, int>? onRule = null)
    {
        // The patients of the first blocks are never decided, and are stored as not treated.
        const double notTreated = -1;
        var length = orders.Length * cohort.Count;
        var decisions = new ValidationDecisions(
            Arms: [.. Enumerable.Repeat(Arms.ControlIndex, length)],
            Values: [.. Enumerable.Repeat(notTreated, length)],
            SecondArms: new int[cohort.Decisions is null ? 0 : length]
        );
        computation.For(StepCount, task =>
        {
            // The largest fits go first, so that the threads end together.
            var step = StepAt(StepCount - 1 - task);
            var learned = learner.Learn(step.Earlier, withLeftOut: false, computation.Serial);
            Apply(learned, step, decisions);
            onRule?.Invoke(learned, step.Scored.Length);
        });
        return decisions;
    }

    /// <summary>Scores each block of each order, with working models from the blocks before it.</summary>
    public ScoredOrder[] Score(ScoreModel scoreModel, Computation computation)
    {
        var tables = Array.ConvertAll(orders, _ => scoreModel.NewTable());
        computation.For(StepCount, task =>
        {
            var step = StepAt(StepCount - 1 - task);
            scoreModel.Score(step.Scored, step.Earlier, tables[step.Order]);
        });

        var scoredBlocks = Enumerable.Range(FirstScoredBlock, Blocks - FirstScoredBlock);
        int[][] BlocksOf(int order) => [.. scoredBlocks.Select(block => BlockOf(order, block))];
        var regimes = RegimeScores.Of(censoring, computation.Quiet);
        return
        [
            .. tables.Select((table, order) => new ScoredOrder(order, BlocksOf(order), table) { Regimes = regimes }),
        ];
    }

    /// <summary>The rules' values and the single arms', averaged over the orders.</summary>
    /// <param name="method">The method that learned the rules, which decides the scores.</param>
    /// <param name="rules">Each preference, with the decisions that <see cref="Decide"/> gave for it.</param>
    public ValueFamilies Estimate(Method method, IReadOnlyList<RuleArms> rules, Computation computation)
    {
        var scoreModel = ScoreModel.For(method, censoring, [.. rules.Select(rule => rule.Preference)]);
        return ScoredOrder.MeanValues(Score(scoreModel, computation), cohort, method, rules);
    }

    /// <summary>Large trials need fewer orders, as the luck of one matters less to them, and each costs more.</summary>
    private static int OrderCount(int patients) =>
        patients switch
        {
            <= 1000 => 5,
            <= 2000 => 3,
            _ => 1,
        };

    private void Apply(Learned learned, Step step, ValidationDecisions decisions)
    {
        var first = step.Order * cohort.Count;
        foreach (var patient in step.Scored)
        {
            var gains = learned.Function.Gains(cohort.Design[patient]);
            decisions.Arms[first + patient] = Policy.ArmFor(gains);
            decisions.Values[first + patient] = Policy.DecisionValue(gains, cohort.Arms.Indices);
        }

        foreach (var (later, point) in learned.Later.Zip(cohort.Decisions?.Points ?? []))
        {
            foreach (var own in point.Among(step.Scored))
                decisions.SecondArms[first + point.Patients[own]] = later.Function.ArmFor(point.Cohort.Design[own]);
        }
    }

    private int[] BlockOf(int order, int block) => orders[order][StartOf(block)..StartOf(block + 1)];

    private int StartOf(int block) => (int)((long)block * cohort.Count / Blocks);

    /// <summary>The steps go through all the orders for one block, and then on to the next block.</summary>
    private Step StepAt(int index)
    {
        var block = FirstScoredBlock + index / orders.Length;
        var order = index % orders.Length;
        var earlier = orders[order][..StartOf(block)];
        Array.Sort(earlier);
        return new(order, earlier, BlockOf(order, block));
    }

    /// <summary>One block of one order.</summary>
    /// <param name="Earlier">The patients of the blocks before it, in the cohort's order.</param>
    private sealed record Step(int Order, int[] Earlier, int[] Scored);
}

/// <summary>What a validation's rules make of each patient, for each order in turn.</summary>
/// <param name="Values">The decision values f.</param>
/// <param name="SecondArms">Empty without a second decision.</param>
internal sealed record ValidationDecisions(int[] Arms, double[] Values, int[] SecondArms)
{
    public RuleArms For(Preference preference) => new(preference, Arms) { SecondArms = SecondArms };
}
