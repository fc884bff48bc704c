using Google.Protobuf.WellKnownTypes;
using Sojourn.Plans;

namespace Sojourn.Reports;

/// <summary>What is stored, as tables and sentences. Times are UTC.</summary>
public static class Listings
{
    public static string When(Timestamp time) => time.ToDateTime().ToString("yyyy-MM-dd HH:mm:ss'Z'");

    public static Listing Trials(IEnumerable<V1.TrialListing> trials) =>
        new(["Trial", "Patients", "Events", "Last recorded"], [.. trials.Select(TrialRow)], "There are no trials.");

    public static Listing Snapshots(IEnumerable<V1.Snapshot> snapshots) =>
        new(
            ["Trial", "Number", "Id", "Label", "Cut-off", "Patients", "Left out", "Taken", "By"],
            [.. snapshots.Select(SnapshotRow)],
            "There are no snapshots."
        );

    public static Listing Analyses(IEnumerable<V1.AnalysisListing> analyses) =>
        new(
            ["Analysis", "Snapshot", "Patients", "Method", "Weights", "Made", "By"],
            [.. analyses.Select(AnalysisRow)],
            "There are no analyses."
        );

    public static Listing Findings(IEnumerable<V1.Finding> findings) =>
        new(
            ["Patient", "Finding"],
            [.. findings.Select(FindingRow)],
            "There are no findings: every patient's events make a possible history."
        );

    public static Listing History(IEnumerable<V1.HistoryEntry> entries) =>
        new(
            ["When", "Who", "What", "Why"],
            [.. entries.Select(entry => new[] { When(entry.At), entry.Actor, entry.What, entry.Reason })],
            "Nothing is recorded."
        );

    public static Listing Versions(IEnumerable<V1.RuleVersion> versions) =>
        new(
            ["Version", "Analysis", "Snapshot", "Patients", "Published"],
            [.. versions.Select(VersionRow)],
            "There are no versions yet."
        );

    /// <summary>How a trial's rule stands, in sentences.</summary>
    public static IEnumerable<string> Standing(V1.GetStandingResponse status)
    {
        yield return status.Standing is null ? "There is no standing plan." : WhenRefitted(status.Standing);
        if (status.LastFailure is not "")
            yield return $"The last refit gave no version: {SettingNames.ForCommandLine(status.LastFailure)}";
        yield return status.Promotion is null ? "No rule is in use." : InUse(status.Promotion);
    }

    public static string InUse(V1.RuleEvent promotion)
    {
        var promoted = promotion.Promoted;
        var version = promoted.Version > 0 ? $"version {promoted.Version}, " : "";
        return $"In use: {version}analysis {Wording.ShortId(promoted.AnalysisId)}, "
            + $"promoted by {promotion.Actor} on {When(promotion.RecordedAt)}: {promotion.Reason}";
    }

    private static string WhenRefitted(V1.StandingPlan standing)
    {
        List<string> triggers = [];
        if (standing.AfterEvents == 1)
            triggers.Add("after each new event");
        else if (standing.AfterEvents > 1)
            triggers.Add($"after {standing.AfterEvents:N0} new events");
        if (standing.QuietSeconds > 0)
            triggers.Add($"after {standing.QuietSeconds} s of quiet");
        return $"While a server runs, the standing plan is refitted {string.Join(" or ", triggers)}. "
            + LookWording.Schedule(standing.Plan);
    }

    private static string[] FindingRow(V1.Finding finding) =>
        [finding.PatientId, finding.Doubt ? $"only a doubt: {finding.Cause}" : finding.Cause];

    private static string[] TrialRow(V1.TrialListing trial) =>
        [trial.Trial, $"{trial.Patients:N0}", $"{trial.Events:N0}", When(trial.LastRecordedAt)];

    private static string[] SnapshotRow(V1.Snapshot snapshot) =>
        [
            snapshot.Trial,
            $"{snapshot.Number}",
            Wording.ShortId(snapshot.SnapshotId),
            snapshot.Label,
            snapshot.CutOff,
            $"{snapshot.Patients:N0}",
            $"{snapshot.PatientsLeftOut:N0}",
            When(snapshot.CreatedAt),
            snapshot.Actor,
        ];

    private static string[] AnalysisRow(V1.AnalysisListing analysis) =>
        [
            Wording.ShortId(analysis.AnalysisId),
            Wording.ShortId(analysis.SnapshotId),
            $"{analysis.Patients:N0}",
            analysis.Plan.Rule.Method.ToString().ToLowerInvariant(),
            string.Join("; ", analysis.Plan.Preferences.Select(preference => Wording.Weights(preference.Weights))),
            When(analysis.CreatedAt),
            analysis.Actor,
        ];

    private static string[] VersionRow(V1.RuleVersion version) =>
        [
            $"{version.Version}",
            Wording.ShortId(version.AnalysisId),
            Wording.ShortId(version.SnapshotId),
            $"{version.Patients:N0}",
            When(version.PublishedAt),
        ];
}
