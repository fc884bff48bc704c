using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Sojourn.Estimation;

/// <summary>
/// Finds visits that a change itself brought about, as when symptoms prompt a scan. The panel model takes a change to
/// have come at any time since the visit before, so it puts these too early. If visits had nothing to do with changes,
/// a short gap would end in one less often than a long gap, and never more often.
/// </summary>
internal sealed class PromptedVisits
{
    /// <summary>How often chance alone may find them in some arm.</summary>
    private const double Level = 0.002;

    /// <summary>
    /// A gap is short below this share of the usual one, which is beyond the window of most schedules.
    /// </summary>
    private const double ShortShare = 0.75;

    /// <summary>Two arms differ in their prompted visits from this many standard errors.</summary>
    private const double BeyondChance = 2.5;

    private readonly Cohort cohort;
    private readonly ArmVisits[] arms;

    /// <param name="cohort">With its histories as they were seen.</param>
    public PromptedVisits(Cohort cohort)
    {
        this.cohort = cohort;
        var observations = cohort.Trial.SeesStatesAtVisits ? new Observations(cohort.Trial) : null;
        arms = observations is null ? [] : [.. cohort.Arms.Indices.Select(arm => Examine(observations, arm))];
    }

    /// <summary>The labels of the arms that evidently have such visits.</summary>
    public string[] Labels => [.. arms.Where(IsEvident).Select(arm => cohort.Arms.Labels[arm.Arm])];

    /// <summary>
    /// How far they could move one arm's value more than another's; null if no arm has them more than by chance.
    /// </summary>
    public CheckFailure? Difference(Preference preference)
    {
        if (!arms.Any(IsEvident))
            return null;

        (double Mean, double Variance) Delay(ArmVisits arm)
        {
            double Stake(Gap gap) => Math.Abs(preference.Values[gap.From] - preference.Values[gap.To]);
            double[] parts = [.. arm.Short.Select(each => each.Advance * Stake(each.Gap) / cohort.SizeOf(arm.Arm))];
            return (parts.Sum(), ShortVector.Dot(parts, parts));
        }

        var worst = arms.Where(IsEvident).MaxBy(arm => Delay(arm).Mean)!;
        var most = Delay(worst);
        var least = arms.Select(Delay).MinBy(delay => delay.Mean);
        var shift = most.Mean - Math.Max(0, least.Mean);
        if (shift <= BeyondChance * Math.Sqrt(most.Variance + least.Variance))
            return null;
        var state = worst
            .Short.Where(each => each.Gap.ShowsChange)
            .CountBy(each => each.Gap.To)
            .MaxBy(each => each.Value);
        return new(Assumption.PromptedVisits, shift)
        {
            Arm = cohort.Arms.Labels[worst.Arm],
            Group = cohort.Trial.States[state.Key].Name,
        };
    }

    private bool IsEvident(ArmVisits arm) => Normal.CDF(0, 1, -arm.Statistic) < Level / arms.Length;

    /// <summary>
    /// Mantel and Haenszel's test. Gaps are compared only with those from the same state and with the same number, as
    /// schedules often start close, when changes are common too.
    /// </summary>
    private ArmVisits Examine(Observations observations, int arm)
    {
        var alike = cohort
            .PatientsIn(arm)
            .SelectMany(patient => observations.GapsOf(cohort.Arms.Members[patient]).Index())
            .Where(each =>
                each.Item is { Ending: GapEnd.Visit, TakesTime: true } && Times.Before(each.Item.Start, cohort.Tau)
            )
            .GroupBy(each => (each.Index, each.Item.From), each => each.Item);

        var score = 0.0;
        var variance = 0.0;
        List<(Gap, double)> found = [];
        foreach (var gaps in alike.Select(group => group.ToArray()))
        {
            var usual = gaps.Where(gap => !gap.ShowsChange).Select(gap => gap.Length).Median();
            var isShort = gaps.ToLookup(gap => Times.Before(gap.Length, ShortShare * usual));
            if (double.IsNaN(usual) || isShort.Count < 2)
                continue;

            var overall = gaps.Average(Change);
            var shortCount = isShort[true].Count();
            score += isShort[true].Sum(Change) - shortCount * overall;
            variance += overall * (1 - overall) * shortCount * (gaps.Length - shortCount) / (gaps.Length - 1);

            // The chance of a change in a gap that nothing prompted is about in proportion to its length.
            var rate = isShort[false].Sum(Change) / isShort[false].Sum(gap => gap.Length);
            found.AddRange(isShort[true].Select(gap => (gap, usual * (Change(gap) - rate * gap.Length))));
        }

        // The third of the score is from Bernstein's inequality, and keeps two or three visits from looking like proof.
        return new(arm, score > 0 ? score / Math.Sqrt(variance + score / 3) : 0, [.. found]);
    }

    private static double Change(Gap gap) => gap.ShowsChange ? 1 : 0;

    /// <param name="Short">
    /// The short gaps. Each has whether it showed a change, less the chance of that, times the usual gap, by which such
    /// a change may be put too early.
    /// </param>
    private sealed record ArmVisits(int Arm, double Statistic, (Gap Gap, double Advance)[] Short);
}
