namespace Sojourn.Estimation;

/// <summary>Finds a column within whose values the arm never varies, as when whole sites were randomised.</summary>
internal static class AssignedGroups
{
    /// <summary>The chance of that in one column, if the patients were assigned one by one.</summary>
    private const double Level = 1e-6;

    /// <summary>A column with one value in some arm only names that arm, as do its doses.</summary>
    private const int FewestGroupsInAnArm = 2;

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

    /// <summary>Null if the arm varies in some group, or if chance could explain that it does not.</summary>
    private static int? GroupCount(Cohort cohort, BaselineColumn column)
    {
        Dictionary<(double, string?), int> armOfGroup = [];
        double[] logShares =
        [
            .. cohort.Arms.Indices.Select(arm => Math.Log((double)cohort.SizeOf(arm) / cohort.Count)),
        ];
        var logChance = 0.0;
        foreach (var (member, arm) in cohort.Arms.Members.Zip(cohort.ArmOf))
        {
            var group = (column.Numbers?[member] ?? 0, column.Texts?[member]);
            if (column.IsMissing(member) || armOfGroup.TryAdd(group, arm))
                continue;
            if (armOfGroup[group] != arm)
                return null;
            logChance += logShares[arm];
        }

        var fewest = cohort.Arms.Indices.Min(arm => armOfGroup.Values.Count(own => own == arm));
        return fewest >= FewestGroupsInAnArm && logChance < Math.Log(Level) ? armOfGroup.Count : null;
    }
}
