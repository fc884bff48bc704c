using MathNet.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// Finds a column within whose values the arm never or hardly varies, as when whole sites were randomised.
/// </summary>
internal static class AssignedGroups
{
    /// <summary>The chance of that in one column, if the patients were assigned one by one.</summary>
    private const double Level = 1e-6;

    /// <summary>A column with one value in some arm only names that arm, as do its doses.</summary>
    private const int FewestGroupsInAnArm = 2;

    /// <summary>So many patients may have another arm than their group, as when a few crossed over.</summary>
    private const double MostStrays = 0.02;

    /// <summary>The name of the one with the largest groups; null if there is none.</summary>
    public static string? Column(Cohort cohort) =>
        cohort.Copies.Groups.Length > 0
            ? null
            : cohort
                .Trial.Columns.Select(column => (column.Name, Groups: GroupCount(cohort, column)))
                .Where(column => column.Groups is not null)
                .OrderBy(column => column.Groups)
                .Select(column => column.Name)
                .FirstOrDefault();

    /// <summary>Null if the arm varies within the groups, or if chance could explain that it does not.</summary>
    private static int? GroupCount(Cohort cohort, BaselineColumn column)
    {
        // Most columns are ruled out by the first patients.
        const int firstLook = 1000;
        if (cohort.Count > firstLook && Tally(cohort, column, firstLook).Sum(Strays) > 5 * MostStrays * firstLook)
            return null;

        var groups = Tally(cohort, column, cohort.Count);
        var strays = groups.Sum(Strays);
        var followers = groups.Sum(counts => counts.Sum() - 1);
        if (strays > MostStrays * followers)
            return null;

        var armOfGroup = Array.ConvertAll(groups, counts => Array.IndexOf(counts, counts.Max()));
        double[] logShares =
        [
            .. cohort.Arms.Indices.Select(arm => Math.Log((double)cohort.SizeOf(arm) / cohort.Count)),
        ];
        var logChance =
            groups.Zip(armOfGroup, (counts, arm) => (counts[arm] - 1) * logShares[arm]).Sum()
            + SpecialFunctions.BinomialLn(followers, strays);
        var fewest = cohort.Arms.Indices.Min(arm => armOfGroup.Count(arm));
        var isEvident = fewest >= FewestGroupsInAnArm && logChance < Math.Log(Level);
        return isEvident && !IsCutOff(cohort, column) ? groups.Length : null;
    }

    private static int Strays(int[] counts) => counts.Sum() - counts.Max();

    /// <summary>For each value that some of the first patients have, their number in each arm.</summary>
    private static int[][] Tally(Cohort cohort, BaselineColumn column, int patients)
    {
        OrderedDictionary<(double, string?), int[]> counts = [];
        foreach (var (member, arm) in cohort.Arms.Members.Zip(cohort.ArmOf).Take(patients))
        {
            var value = (column.Numbers?[member] ?? 0, column.Texts?[member]);
            if (column.IsMissing(member))
                continue;
            if (!counts.TryGetValue(value, out var byArm))
                counts[value] = byArm = new int[cohort.Arms.Count];
            byArm[arm]++;
        }

        return [.. counts.Values];
    }

    /// <summary>Whether it is a covariate such as age, and the arms lie on either side of a limit in it.</summary>
    private static bool IsCutOff(Cohort cohort, BaselineColumn column)
    {
        if (Array.Find(cohort.AdjustedColumns, each => each.Name == column.Name)?.Numbers is not { } numbers)
            return false;
        int[] inOrder =
        [
            .. cohort
                .ArmOf.Zip(numbers)
                .OrderBy(each => each.Second)
                .ThenBy(each => each.First)
                .Select(each => each.First),
        ];
        return inOrder.Zip(inOrder.Skip(1)).Count(pair => pair.First != pair.Second) < cohort.Arms.Count;
    }
}
