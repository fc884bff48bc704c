using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// For an analysis that takes the time of a visit as that of a change: whether the arms' visits are spaced so
/// differently that this matters. A change is seen about half a gap late, so the delay differs between two arms by half
/// the difference in the gaps that ended in a change, times the share of the patients who have one.
/// </summary>
internal static class VisitSpacing
{
    /// <summary>The chance of finding a difference among any of the arms when their schedules are equal.</summary>
    private const double Level = 0.001;

    /// <summary>An arm with fewer changes says too little about its gaps.</summary>
    private const int FewestChanges = 5;

    /// <summary>A delay matters from this share of τ.</summary>
    private const double MaterialShareOfTau = 0.01;

    /// <summary>It also matters from this many standard errors, which take a 95% interval's coverage to 94%.</summary>
    private const double MaterialStandardErrors = 0.3;

    /// <summary>
    /// In a file of visits, at least this share of some arm's changes follow a visit that showed none. Below it, such
    /// rows are strays in a file of changes, whose gaps are the stays themselves and differ if the treatment works.
    /// </summary>
    private const double LeastShareAfterVisit = 0.1;

    /// <summary>A sentence for the user, or null if the spacing does not matter.</summary>
    /// <param name="visits">In the order of the patients of the cohort's trial.</param>
    public static string? Warning(Cohort cohort, PatientTimes visits)
    {
        var trial = cohort.Trial;
        int[] living = [.. Enumerable.Range(0, trial.States.Count).Where(state => !trial.States[state].Absorbing)];
        var observations = new Observations(trial, new(living, visits));
        var summaries = cohort.Arms.Indices.Select(arm => Summarise(cohort, observations, arm));
        ArmGaps[] arms = [.. summaries.Where(arm => arm.Lengths.Count >= FewestChanges)];
        if (!arms.Any(arm => arm.ShareAfterVisit >= LeastShareAfterVisit))
            return null;

        var level = Level / (arms.Length * (arms.Length - 1) / 2.0);
        var pairs = arms.SelectMany(wide => arms.Select(close => new Pair(wide, close)));
        var worst = pairs.Where(pair => pair.Matters(cohort.Tau) && pair.PValue < level).MaxBy(pair => pair.Delay);
        if (worst is null)
            return null;

        return $"The visits that showed a change came {Rounded(worst.Wide.Lengths.Mean)} after the one before in the "
            + $"arm '{worst.Wide.Label}', and {Rounded(worst.Close.Lengths.Mean)} after it in the arm "
            + $"'{worst.Close.Label}', on average. Taking their times as exact makes the changes look about "
            + $"{Rounded(worst.Delay)} later for each patient of the first arm, even if the arms are alike. If these "
            + "states are seen only at visits, the data should say so.";
    }

    /// <summary>To two significant digits.</summary>
    private static string Rounded(double time)
    {
        var step = Math.Pow(10, Math.Floor(Math.Log10(time)) - 1);
        return NumberText.Brief(Math.Round(time / step) * step);
    }

    private static ArmGaps Summarise(Cohort cohort, Observations observations, int arm)
    {
        var lengths = new RunningStatistics();
        var firstStays = new RunningStatistics();
        var afterVisit = 0;
        var withChange = 0;
        foreach (var patient in cohort.PatientsIn(arm))
        {
            var gaps = observations.GapsOf(cohort.Arms.Members[patient]);
            var before = lengths.Count;
            for (var k = 0; k < gaps.Length && Times.Before(gaps[k].Start, cohort.Tau); k++)
            {
                if (gaps[k] is not { Ending: GapEnd.Visit, ShowsChange: true, TakesTime: true })
                    continue;
                lengths.Push(gaps[k].Length);
                afterVisit += k > 0 && !gaps[k - 1].ShowsChange ? 1 : 0;
            }

            withChange += lengths.Count > before ? 1 : 0;
            var changeTimes = gaps.Where(gap => gap.ShowsChange).Select(gap => gap.End);
            firstStays.Push(changeTimes.Append(cohort.FollowUp.Ends[patient]).Min());
        }

        return new(cohort.Arms.Labels[arm], lengths, firstStays, withChange, (double)afterVisit / lengths.Count);
    }

    /// <param name="Lengths">Those of the gaps that ended in a change to a state that is not absorbing.</param>
    /// <param name="FirstStays">Each patient's time until their first change, their last contact or τ.</param>
    /// <param name="WithChange">The number of patients who have one of those gaps.</param>
    /// <param name="ShareAfterVisit">The share of those gaps that began at a visit without a change.</param>
    private sealed record ArmGaps(
        string Label,
        RunningStatistics Lengths,
        RunningStatistics FirstStays,
        int WithChange,
        double ShareAfterVisit
    );

    private sealed record Pair(ArmGaps Wide, ArmGaps Close)
    {
        /// <summary>How much later the changes look in the first arm, for each patient.</summary>
        public double Delay => Difference / 2 * ShareWithChange;

        /// <summary>Two-sided, from Welch's statistic with the degrees of freedom of the smaller arm.</summary>
        public double PValue
        {
            get
            {
                var error = ErrorOfDifference(Wide.Lengths, Close.Lengths);
                var freedom = Math.Min(Wide.Lengths.Count, Close.Lengths.Count) - 1;
                return error == 0 ? 0 : 2 * StudentT.CDF(0, 1, freedom, -Math.Abs(Difference) / error);
            }
        }

        private double Difference => Wide.Lengths.Mean - Close.Lengths.Mean;

        private double ShareWithChange =>
            (double)(Wide.WithChange + Close.WithChange) / (Wide.FirstStays.Count + Close.FirstStays.Count);

        public bool Matters(double tau)
        {
            var error = ErrorOfDifference(Wide.FirstStays, Close.FirstStays);
            var isMaterial = Delay > Math.Min(MaterialShareOfTau * tau, MaterialStandardErrors * error);
            return isMaterial && Times.Before(Close.Lengths.Mean, Wide.Lengths.Mean);
        }

        private static double ErrorOfDifference(RunningStatistics a, RunningStatistics b) =>
            Math.Sqrt(a.Variance / a.Count + b.Variance / b.Count);
    }
}
