namespace Sojourn.Estimation;

/// <summary>One of several looks at accruing data, among which the verdicts' error rate of 0.05 is spent.</summary>
public sealed record PlannedLook
{
    /// <summary>Which look this is, from 1.</summary>
    public required int Number { get; init; }

    /// <summary>The number of the last look; 0 if it is not fixed.</summary>
    public int Looks { get; init; }

    /// <summary>The planned size of the cohort, by whose follow-up the rate is spent; 0 if it is not fixed.</summary>
    public int PlannedPatients { get; init; }

    /// <summary>The sum of the earlier looks' levels. The default is what <see cref="Looks"/> gives them.</summary>
    public double? Spent { get; init; }

    private ErrorSpending Spending => new(Looks, PlannedPatients);

    /// <summary>The same look, with what was spent before it filled in.</summary>
    /// <exception cref="InputException">It does not say which look it is, or what is left for it.</exception>
    internal PlannedLook AsUnderstood(AlgorithmVersion algorithms)
    {
        if (Looks == 0 && PlannedPatients == 0)
            throw new InputException("`look` and `spent` need `looks` or `plannedPatients`, which plan the looks.");
        if (Looks < 0 || PlannedPatients < 0)
            throw new InputException("`looks` and `plannedPatients` cannot be negative.");
        algorithms.RequireLaterFor("`looks` or `plannedPatients`");
        if (Number < 1)
        {
            throw new InputException(
                "`looks` and `plannedPatients` spend the error rate over several looks. "
                    + "Say which look this is with `look`, from 1, or register the plan with `sojourn standing`."
            );
        }

        if (Spent is not (null or (>= 0 and <= ErrorSpending.ErrorRate)))
            throw new InputException($"`spent` must be from 0 to {ErrorSpending.ErrorRate}, the error rate.");
        return this with { Spent = Spent ?? SpentBefore() };
    }

    /// <summary>The level of a look as understood; 0 if it has nothing to spend.</summary>
    internal double Level(Cohort cohort) => Spending.Level(Number, Spent!.Value, cohort);

    private double SpentBefore()
    {
        if (Number == 1)
            return 0;
        if (PlannedPatients == 0)
            return Spending.SpentBefore(Number);
        throw new InputException(
            "With `plannedPatients`, what the earlier looks spent depends on their data. "
                + "Give the sum of their levels with `spent`; the warnings of the last one state it."
        );
    }
}
