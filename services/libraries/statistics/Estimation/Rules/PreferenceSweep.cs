namespace Sojourn.Estimation;

/// <summary>How the advice changes from the previous rule of a sweep to this one, as shares of the cohort.</summary>
/// <param name="ToTreated">Moved to the treated arm, which among several is the first.</param>
/// <param name="ToControl">Moved to the control arm, which among several is the second.</param>
/// <param name="ChangedFromFirst">Advised otherwise than by the sweep's first rule.</param>
public sealed record SweepStep(double ToTreated, double ToControl, double ChangedFromFirst)
{
    /// <summary>Moved to any other arm.</summary>
    public double ChangedFromPrevious { get; internal init; } = ToTreated + ToControl;
}

/// <summary>Shows where, and for how many patients, the advice depends on the preference.</summary>
public static class PreferenceSweep
{
    /// <summary>Evenly spaced preferences, both ends included.</summary>
    public static IReadOnlyList<Preference> Between(
        IReadOnlyList<State> states,
        Preference first,
        Preference last,
        int points
    )
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(points, 2);

        Preference At(int point)
        {
            var weights = first.Values.Zip(last.Values, (from, to) => from + (to - from) * point / (points - 1));

            // Rounded, so that three tenths of the way is the very preference that a user types as 0.3.
            return new(states, [.. weights.Select(weight => Math.Round(weight, 12))]);
        }

        return [first, .. Enumerable.Range(1, points - 2).Select(At), last];
    }

    /// <summary>A step for each rule, in order. The first has no changes.</summary>
    /// <exception cref="InputException">The rules are for two decisions.</exception>
    public static IReadOnlyList<SweepStep> Steps(IReadOnlyList<RuleFit> rules)
    {
        SweepStep StepTo(RuleFit rule, int k)
        {
            rule.Cohort.RequireOneDecision("A sweep (`sweepPoints`)");
            var moved = SharesMoved(rules[Math.Max(0, k - 1)], rule);
            return new(moved[Arms.TreatedIndex], moved[Arms.ControlIndex], SharesMoved(rules[0], rule).Sum())
            {
                ChangedFromPrevious = moved.Sum(),
            };
        }

        return [.. rules.Select(StepTo)];
    }

    /// <summary>For each arm, the share of the patients who get it by the later rule and not by the earlier.</summary>
    private static double[] SharesMoved(RuleFit before, RuleFit after)
    {
        int[] changed = [.. after.Arms.Where((arm, patient) => arm != before.Arms[patient])];
        return [.. after.Cohort.Arms.Indices.Select(arm => (double)changed.Count(arm) / after.Arms.Length)];
    }
}
