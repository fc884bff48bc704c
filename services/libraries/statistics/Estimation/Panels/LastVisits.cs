using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// Finds follow-up that ends at the last visit for survivors, although a death after that visit would have been
/// recorded. The deaths then count and the time at risk around them does not, so their hazard is overstated. The data
/// look the same if patients really left at a visit, when nothing is wrong, so this can only be a warning.
/// </summary>
internal static class LastVisits
{
    /// <summary>The share of the censored patients from which ending at a visit is the file's habit.</summary>
    private const double HabitShare = 0.5;

    /// <summary>A hazard that is too high by this share costs about half as large a share of the time alive.</summary>
    private const double MaterialShare = 0.02;

    /// <summary>A sentence for the user, or null if little time at risk can be missing.</summary>
    /// <param name="cohort">With its paths as they were seen.</param>
    public static string? Warning(Cohort cohort)
    {
        var observations = new Observations(cohort.Trial);
        var gaps = Array.ConvertAll(cohort.Arms.Members, observations.GapsOf);
        bool EndsAtVisit(int patient) =>
            cohort.FollowUp.Endings[patient] == Ending.Censored
            && gaps[patient] is [] or [.., { Ending: GapEnd.Visit }];
        bool EndsExactly(int patient) =>
            cohort.FollowUp.Endings[patient] == Ending.Absorbed
            && gaps[patient] is [.., { Ending: GapEnd.ExactChange }];

        var everyone = cohort.PatientsIn(arm: null);
        var atVisit = everyone.Count(EndsAtVisit);
        if (atVisit <= HabitShare * cohort.CensoredCount || !everyone.Any(EndsExactly))
            return null;

        // Someone who is lost between two visits was at risk for about half a gap after the first.
        double MissingShare(int arm)
        {
            var patients = cohort.PatientsIn(arm);
            var betweenVisits = patients.SelectMany(i => gaps[i]).Where(gap => gap.Ending == GapEnd.Visit);
            var meanGap = betweenVisits.Select(gap => gap.Length).DefaultIfEmpty().Average();
            var atRisk = patients.Sum(i => cohort.FollowUp.Ends[i]);
            return atRisk == 0 ? 0 : patients.Count(EndsAtVisit) * meanGap / 2 / atRisk;
        }

        var worst = cohort.Arms.Indices.MaxBy(MissingShare);
        if (MissingShare(worst) < MaterialShare)
            return null;
        return $"Of the {Names.Count(cohort.CensoredCount, "censored patient")}, {atVisit:N0} are followed only to "
            + "their last visit, while deaths are recorded between visits. If a death after that visit would also have "
            + "been recorded, the hazard of death is overstated, by roughly "
            + $"{NumberText.Brief(Math.Round(100 * MissingShare(worst)))}% in the arm '{cohort.Arms.Labels[worst]}'. "
            + "Give the last time at which each patient was known to be alive.";
    }
}
