namespace Sojourn.Estimation;

/// <summary>How the advice changes from the previous rule of a sweep to this one, as shares of the cohort.</summary>
/// <param name="ToTreated">Moved from the control arm to the treated one.</param>
/// <param name="ToControl">Moved the other way.</param>
/// <param name="ChangedFromFirst">Advised otherwise than by the sweep's first rule.</param>
public sealed record SweepStep(double ToTreated, double ToControl, double ChangedFromFirst);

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
    public static IReadOnlyList<SweepStep> Steps(IReadOnlyList<RuleFit> rules) =>
        Steps([.. rules.Select(rule => rule.Arms)]);

    /// <param name="decisions">For each rule, the arm that it gives to each patient, of two.</param>
    internal static SweepStep[] Steps(int[][] decisions)
    {
        var steps = new SweepStep[decisions.Length];
        for (var k = 0; k < steps.Length; k++)
        {
            var (toTreated, toControl) = Changes(decisions[Math.Max(0, k - 1)], decisions[k]);
            var sinceFirst = Changes(decisions[0], decisions[k]);
            steps[k] = new(toTreated, toControl, sinceFirst.ToTreated + sinceFirst.ToControl);
        }

        return steps;
    }

    private static (double ToTreated, double ToControl) Changes(int[] before, int[] after)
    {
        var changed = after.Where((arm, patient) => arm != before[patient]).ToArray();
        return (
            (double)changed.Count(Arms.TreatedIndex) / after.Length,
            (double)changed.Count(Arms.ControlIndex) / after.Length
        );
    }
}
