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

        // Rounded, so that three tenths of the way is the very preference that a user types as 0.3.
        return
        [
            .. Enumerable
                .Range(0, points)
                .Select(k =>
                    k == 0 ? first
                    : k == points - 1 ? last
                    : new Preference(
                        states,
                        [
                            .. first.Values.Zip(last.Values, (from, to) =>
                                Math.Round(from + (to - from) * k / (points - 1), 12)
                            ),
                        ]
                    )
                ),
        ];
    }

    /// <summary>A step for each rule, in order. The first has no changes.</summary>
    public static IReadOnlyList<SweepStep> Steps(IReadOnlyList<RuleFit> rules) =>
        Steps([.. rules.Select(rule => rule.Decisions.Fitted)]);

    internal static SweepStep[] Steps(bool[][] decisions) =>
        [
            .. decisions.Select(
                (now, k) =>
                {
                    double Share(bool[] before, bool treated) =>
                        (double)now.Where((treats, i) => treats == treated && before[i] != treated).Count()
                        / now.Length;
                    var previous = decisions[Math.Max(0, k - 1)];
                    return new SweepStep(
                        Share(previous, true),
                        Share(previous, false),
                        Share(decisions[0], true) + Share(decisions[0], false)
                    );
                }
            ),
        ];
}
