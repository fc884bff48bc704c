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
        var isSameData = first.SnapshotId == second.SnapshotId;
        yield return ("Data", [isSameData ? "The same snapshot." : PatientChanges(changes)]);
        yield return ("Settings", [.. changes.SettingsChanged.DefaultIfEmpty("The same.")]);
        if (changes.Rules.Count == 0)
            yield return ("Rules", ["The states differ, so the rules cannot be compared."]);

        var before = new Wording(first);
        var after = new Wording(second);
        foreach (var change in changes.Rules)
        {
            var hasSameWeights = change.First.Weights.Equals(change.Second.Weights);
            var earlierWeights = hasSameWeights ? "" : $" (for {Wording.Weights(change.First.Weights)})";
            string[] lines =
            [
                $"Before{earlierWeights}: {before.Verdict(change.First).Summary()}",
                $"After: {after.Verdict(change.Second).Summary()}",
                $"{change.PatientsChangingArm:N0} of {change.Patients:N0} patients change arm under the fitted rules.",
            ];
            yield return ($"Preference {after.Preference(change.Second)}", lines);
        }
    }

    private static string PatientChanges(V1.CompareAnalysesResponse changes) =>
        $"Patients: {changes.PatientsAdded:N0} added, {changes.PatientsRemoved:N0} removed, "
        + $"{changes.FollowUpChanged:N0} with other follow-up, "
        + $"{changes.BaselineChanged:N0} with other baseline values.";
}
