namespace Sojourn.Reports;

/// <summary>A comparison of two analyses in words.</summary>
public static class ComparisonWording
{
    public static IEnumerable<(string Title, string[] Lines)> Sections(
        V1.Analysis first,
        V1.Analysis second,
        V1.CompareAnalysesResponse changes
    )
    {
        var (before, after) = (new Wording(first), new Wording(second));
        yield return (
            "Data",
            [
                first.SnapshotId == second.SnapshotId
                    ? "The same snapshot."
                    : $"Patients: {changes.PatientsAdded:N0} added, {changes.PatientsRemoved:N0} removed, {changes.FollowUpChanged:N0} with other follow-up, {changes.BaselineChanged:N0} with other baseline values.",
            ]
        );
        yield return ("Settings", [.. changes.SettingsChanged.DefaultIfEmpty("The same.")]);
        if (changes.Rules.Count == 0)
            yield return ("Rules", ["The states differ, so the rules cannot be compared."]);
        foreach (var change in changes.Rules)
        {
            yield return (
                $"Preference {after.Preference(change.Second)}",
                [
                    $"Before{(change.First.Weights.Equals(change.Second.Weights) ? "" : $" (for {Wording.Weights(change.First.Weights)})")}: {before.Summary(change.First)}",
                    $"After: {after.Summary(change.Second)}",
                    $"{change.PatientsChangingArm:N0} of {change.Patients:N0} patients change arm under the fitted rules.",
                ]
            );
        }
    }
}
