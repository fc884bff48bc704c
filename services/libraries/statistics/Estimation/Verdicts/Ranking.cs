namespace Sojourn.Estimation;

/// <summary>What is shown about the order of several arms, or of regimes.</summary>
/// <param name="Leader">The one with the greatest estimate.</param>
/// <param name="Rival">The one that the leader is least surely ahead of.</param>
/// <param name="Lead">The leader less the rival. Its simultaneous interval holds for all pairs and preferences.</param>
/// <param name="Beats">The pairs of which the first is shown to be better.</param>
/// <param name="Best">Those that may be the best, in order of their estimates. It is one only if that is shown.</param>
internal sealed record Ranking(int Leader, int Rival, ValueEstimate Lead, (int Better, int Worse)[] Beats, int[] Best)
{
    /// <summary>A difference below this share of the values is only rounding.</summary>
    private const double Rounding = 1e-9;

    /// <summary>
    /// Every claim rests on one family of intervals, for all pairs and preferences (Bonferroni). So the chance of any
    /// false claim stays within the level, however many are tied, and whichever comes out ahead.
    /// </summary>
    /// <param name="values">The estimates to rank.</param>
    /// <param name="level">Two-sided, as for the difference of two arms.</param>
    /// <param name="confirms">Whether a claim about a pair, at a critical value, stands up to further scrutiny.</param>
    public static Ranking Of(ArmValues values, int preferences, double level, Func<int, int, double, bool> confirms)
    {
        var count = values.ByArm.Length;
        int[] order = [.. Enumerable.Range(0, count).OrderByDescending(arm => values.ByArm[arm].Estimate)];
        var leader = order[0];
        InfluenceFunction LeadOver(int arm) => values.ByArm[leader].Minus(values.ByArm[arm]);
        double Sureness(int arm) =>
            LeadOver(arm) is { StandardError: > 0 } lead ? lead.Estimate / lead.StandardError : 0;

        var comparisons = preferences * count * (count - 1) / 2;
        var criticalValue = values.ByArm[leader].Sampling.UpperPoint(level / 2 / comparisons);
        bool IsShown((int Better, int Worse) pair) =>
            Exceeds(values, pair.Better, pair.Worse, criticalValue) && confirms(pair.Better, pair.Worse, criticalValue);

        var pairs = order.SelectMany(
            (better, place) => order[(place + 1)..].Select(worse => (Better: better, Worse: worse))
        );
        var beats = pairs.Where(IsShown).ToArray();
        var leaderWins = beats.Count(pair => pair.Better == leader) == count - 1;
        var rival = order[1..].MinBy(Sureness);
        int[] best = [.. order.Except(beats.Select(pair => pair.Worse))];
        var overRival = LeadOver(rival);
        return new(
            leader,
            rival,
            overRival.Pointwise with
            {
                CriticalValue = criticalValue,
            },
            beats,
            leaderWins || best.Length > 1 ? best : [leader, rival]
        );
    }

    /// <summary>Whether one value is above another by so many standard errors.</summary>
    public static bool Exceeds(ArmValues values, int better, int worse, double criticalValue)
    {
        var difference = values.ByArm[better].Minus(values.ByArm[worse]);
        var rounding = Rounding * Math.Abs(values.ByArm[better].Estimate);
        return difference.Estimate > criticalValue * difference.StandardError + rounding;
    }
}
