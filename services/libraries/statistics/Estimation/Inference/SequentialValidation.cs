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

    // The bound on the correlation of two orders is worked out from these two.
    private const int Blocks = 10;
    private const int FirstScoredBlock = 3;

    /// <summary>
    /// A validated estimate's error is a sum of uncorrelated parts, each of which depends on one set of patients
    /// (Hoeffding's decomposition). A set has a part only in an order in which one of its patients is scored after all
    /// the others. With seven of ten blocks scored, the chance of that is at most 0.84, which is for two or three
    /// patients. So by Cauchy–Schwarz, the errors of two random orders have at most that correlation.
    /// </summary>
    private const double GreatestCorrelation = 0.84;

    private readonly Cohort cohort;

    // The blocks of each of some random orders of the patients. The results are averaged over the orders.
    private readonly int[][][] orders;

    public SequentialValidation(Cohort cohort)
    {
        this.cohort = cohort;
        if (!IsPossible(cohort))
        {
            throw new InputException(TooSmall(cohort));
        }

        orders =
        [
            .. Enumerable.Range(0, OrderCount(cohort.Count)).Select(order => cohort.Sampling.Blocks(order, Blocks)),
        ];
    }

    private int StepCount => orders.Length * (Blocks - FirstScoredBlock);

    public static bool IsPossible(Cohort cohort) =>
        cohort.Count >= FewestPatients && cohort.SmallestArm >= FewestInAnArm && cohort.Sampling.UnitCount >= Blocks;

    /// <summary>The sentence for a cohort that cannot be validated.</summary>
    public static string TooSmall(Cohort cohort) =>
        $"The trial is too small to validate: that takes {FewestPatients} patients, and {FewestInAnArm} in each arm"
        + (cohort.Sampling.IsClustered ? $", from at least {Blocks} clusters." : ".");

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
    public ScoredBlocks[] Score(ScoreModel scoreModel, Computation computation)
    {
        var tables = Array.ConvertAll(orders, _ => scoreModel.NewTable());
        computation.For(StepCount, task =>
        {
            var step = StepAt(StepCount - 1 - task);
            scoreModel.Score(step.Scored, step.Earlier, tables[step.Order]);
        });

        return [.. orders.Zip(tables, (blocks, table) => new ScoredBlocks(blocks[FirstScoredBlock..], table))];
    }

    /// <summary>The share of one order's variance that is left in the mean of all orders.</summary>
    public double VarianceShare(Method method)
    {
        // The earlier analyses keep their released errors, which take the orders to be perfectly correlated.
        var isReleased = method != Method.Auto && cohort.FixedChoices.Length == 2;
        var correlation = isReleased ? 1 : GreatestCorrelation;
        return correlation + (1 - correlation) / orders.Length;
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
            decisions.Arms[first + patient] = ArmChoice.ArmFor(gains);
            decisions.Values[first + patient] = ArmChoice.DecisionValue(gains, cohort.Arms.Indices);
        }

        foreach (var (later, point) in learned.Later.Zip(cohort.Decisions?.Points ?? []))
        {
            foreach (var own in point.Among(step.Scored))
                decisions.SecondArms[first + point.Patients[own]] = later.Function.ArmFor(point.Cohort.Design[own]);
        }
    }

    /// <summary>The steps go through all the orders for one block, and then on to the next block.</summary>
    private Step StepAt(int index)
    {
        var block = FirstScoredBlock + index / orders.Length;
        var order = index % orders.Length;
        int[] earlier = [.. orders[order][..block].SelectMany(patients => patients)];
        Array.Sort(earlier);
        return new(order, earlier, orders[order][block]);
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
    /// <summary>The policy that the rules of one order make together.</summary>
    public Policy PolicyIn(int order, Cohort cohort)
    {
        var first = order * cohort.Count;
        return new(
            patient => Arms[first + patient],
            SecondArms is [] ? null : (_, patient) => SecondArms[first + patient]
        );
    }
}

/// <summary>The patients of one order's blocks that are scored, with their scores.</summary>
internal sealed record ScoredBlocks(int[][] Blocks, ScoreTable Table)
{
    public int[] Patients { get; } = [.. Blocks.SelectMany(block => block)];
}
