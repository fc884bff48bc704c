namespace Sojourn.Reports;

/// <summary>An analysis's place among the looks at an accruing trial, and its verdicts' level, in words.</summary>
/// <param name="plan">As understood.</param>
public sealed class LookWording(V1.Plan plan)
{
    /// <summary>The level of a single analysis, which planned looks share. Decimals add and print exactly.</summary>
    private const decimal ErrorRate = 0.05m;

    /// <summary>Whether this is a planned look that may claim nothing.</summary>
    public bool HasNothingToSpend => plan is { HasLevel: true, Level: 0 };

    /// <summary>Whether the earlier looks have left nothing for this or any later one.</summary>
    public bool IsAllSpent => (decimal)plan.Spent >= ErrorRate;

    /// <summary>That of the intervals and bounds on which the verdict rests, such as "95%" or "99.29%".</summary>
    public string Confidence
    {
        get
        {
            // Two significant digits of the level are shown, and the confidence is never rounded up.
            var percent = 100 * (plan.Level > 0 ? (decimal)plan.Level : ErrorRate);
            var decimals = 1 - (int)Math.Floor(Math.Log10((double)percent));
            return $"{Math.Round(100 - percent, decimals, MidpointRounding.ToZero):0.##########}%";
        }
    }

    /// <summary>Why a look with nothing to spend has no verdict.</summary>
    public string WhyNoVerdict =>
        IsAllSpent
            ? $"The error rate of {ErrorRate} was spent before {Look}, so neither it nor any later look can show a "
                + "benefit. The verdicts of the earlier looks stand."
            : $"The trial has not advanced enough for {Look} to have any of the error rate, "
                + "so it cannot show a benefit. The verdicts of the earlier looks stand.";

    /// <summary>What holds for the verdicts of a look that has a level, and what does not.</summary>
    public string Guarantee =>
        $"This is {Look} at accruing data. Its verdicts are tested at the level {Short((decimal)plan.Level)}, "
        + $"and the looks so far have spent {Short((decimal)plan.Spent + (decimal)plan.Level)} of the error rate of "
        + $"{ErrorRate}, so a verdict holds for the whole run. Only the intervals quoted as its evidence are adjusted. "
        + "The others are for one look, and an estimate that is picked for its verdict tends to be too large.";

    private string Look => plan.Look <= plan.Looks ? $"look {plan.Look:N0} of {plan.Looks:N0}" : $"look {plan.Look:N0}";

    /// <summary>What a standing plan does about its repeated looks.</summary>
    public static string Schedule(V1.Plan standing)
    {
        var looks = standing.Looks == 1 ? "1 look" : $"{standing.Looks:N0} looks";
        var patients = $"the follow-up of {standing.PlannedPatients:N0} patients";
        return (standing.Looks, standing.PlannedPatients) switch
        {
            (0, 0) => "Its intervals are not adjusted for repeated looks.",
            (_, 0) => $"Its verdicts spend the error rate over {looks}.",
            (0, _) => $"Its verdicts spend the error rate over {patients}.",
            _ => $"Its verdicts spend the error rate over {patients}, in at most {looks}.",
        };
    }

    private static string Short(decimal level) => $"{level:0.##########}";
}
