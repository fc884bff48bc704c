namespace Sojourn.Estimation;

/// <summary>
/// Shares the error rate among the looks at an accruing trial. By the time that a share t of the trial is done,
/// α·t³ may have been spent, and a look tests at the part of that which earlier looks have left.
/// </summary>
/// <remarks>
/// The levels add up to at most α, so by the union bound the chance of a false verdict at any look is at most α,
/// however the looks depend on each other. Group-sequential boundaries are sharper, but need independent increments.
/// The validated gain has none, because each look orders the patients anew and learns other rules.
/// </remarks>
/// <param name="Looks">The number of the last look; 0 if it is not fixed.</param>
/// <param name="PlannedPatients">The planned size of the cohort; 0 if it is not fixed.</param>
internal sealed record ErrorSpending(int Looks, int PlannedPatients)
{
    /// <summary>α, which a single analysis spends at once.</summary>
    public const double ErrorRate = 0.05;

    /// <summary>Levels are written in commands and added up, so they are kept to short decimals.</summary>
    private const int Decimals = 10;

    /// <summary>What has been spent once a look is over.</summary>
    public static double SpentAfter(double spentBefore, double level) => Math.Round(spentBefore + level, Decimals);

    /// <summary>What the looks before this one spend, where only their number is planned.</summary>
    public double SpentBefore(int look) => SpentBy((look - 1.0) / Looks);

    /// <summary>The level of a look; 0 if it has nothing to spend.</summary>
    /// <param name="look">Its number, from 1.</param>
    /// <param name="spent">The sum of the earlier looks' levels.</param>
    public double Level(int look, double spent, Cohort cohort) =>
        Math.Max(0, Math.Round(SpentBy(ShareDone(look, cohort)) - spent, Decimals));

    /// <summary>
    /// The cube saves most of the error rate for the end, as an O'Brien–Fleming boundary does. Unlike that it needs
    /// only multiplication, so every platform gives the same level, and with it the same ids.
    /// </summary>
    private static double SpentBy(double shareDone)
    {
        var t = Math.Min(1, shareDone);
        return Math.Round(ErrorRate * t * t * t, Decimals);
    }

    /// <summary>
    /// A censored patient counts by the share of τ for which they were followed, and any other in full. A count of
    /// heads would spend everything by the end of enrolment, and leave nothing for the looks with mature follow-up.
    /// </summary>
    private static double PatientsFollowed(Cohort cohort)
    {
        var followUp = cohort.FollowUp;
        double Share(int patient) =>
            followUp.Endings[patient] == Ending.Censored ? followUp.Ends[patient] / cohort.Tau : 1;

        return Enumerable.Range(0, cohort.Count).Sum(Share);
    }

    private double ShareDone(int look, Cohort cohort)
    {
        if (Looks > 0 && look >= Looks)
            return 1;
        return PlannedPatients > 0 ? PatientsFollowed(cohort) / PlannedPatients : (double)look / Looks;
    }
}
