using System.Text;
using Google.Protobuf.WellKnownTypes;

namespace Sojourn.Reports;

/// <summary>A table of text, for the terminal or a page.</summary>
/// <param name="WhenEmpty">What to say in its place if it has no rows.</param>
public sealed record Listing(string[] Headings, string[][] Rows, string WhenEmpty)
{
    public string ToText() =>
        Rows is []
            ? $"{WhenEmpty}\n"
            : new StringBuilder()
                .Columns(
                    "",
                    [Headings, .. Rows.Select(row => Array.ConvertAll(row, cell => cell.ReplaceLineEndings(" ")))],
                    Headings.Length
                )
                .ToString();
}

/// <summary>What is stored, as tables. Times are UTC.</summary>
public static class Listings
{
    public static string When(Timestamp time) => time.ToDateTime().ToString("yyyy-MM-dd HH:mm:ss'Z'");

    public static Listing Trials(IEnumerable<V1.TrialListing> trials) =>
        new(
            ["Trial", "Patients", "Events", "Last recorded"],
            [
                .. trials.Select(trial =>
                    new[] { trial.Trial, $"{trial.Patients:N0}", $"{trial.Events:N0}", When(trial.LastRecordedAt) }
                ),
            ],
            "There are no trials."
        );

    public static Listing Snapshots(IEnumerable<V1.Snapshot> snapshots) =>
        new(
            ["Trial", "Number", "Id", "Label", "Cut-off", "Patients", "Left out", "Taken", "By"],
            [
                .. snapshots.Select(each =>
                    new[]
                    {
                        each.Trial,
                        $"{each.Number}",
                        each.SnapshotId[..12],
                        each.Label,
                        each.CutOff,
                        $"{each.Patients:N0}",
                        $"{each.PatientsLeftOut:N0}",
                        When(each.CreatedAt),
                        each.Actor,
                    }
                ),
            ],
            "There are no snapshots."
        );

    public static Listing Analyses(IEnumerable<V1.AnalysisListing> analyses) =>
        new(
            ["Analysis", "Snapshot", "Patients", "Method", "Weights", "Made", "By"],
            [
                .. analyses.Select(each =>
                    new[]
                    {
                        each.AnalysisId[..12],
                        each.SnapshotId[..12],
                        $"{each.Patients:N0}",
                        each.Plan.Rule.Method.ToString().ToLowerInvariant(),
                        string.Join(
                            "; ",
                            each.Plan.Preferences.Select(preference => Wording.Weights(preference.Weights))
                        ),
                        When(each.CreatedAt),
                        each.Actor,
                    }
                ),
            ],
            "There are no analyses."
        );

    public static Listing Findings(IEnumerable<V1.Finding> findings) =>
        new(
            ["Patient", "Finding"],
            [.. findings.Select(finding => new[] { finding.PatientId, finding.Cause })],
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
            [
                .. versions.Select(each =>
                    new[]
                    {
                        $"{each.Version}",
                        each.AnalysisId[..12],
                        each.SnapshotId[..12],
                        $"{each.Patients:N0}",
                        When(each.PublishedAt),
                    }
                ),
            ],
            "There are no versions yet."
        );

    /// <summary>How a trial's rule stands, in sentences.</summary>
    public static IEnumerable<string> Standing(V1.GetStandingResponse status)
    {
        string?[] triggers =
        [
            status.Standing?.AfterEvents switch
            {
                1 => "after each new event",
                > 1 and var events => $"after {events:N0} new events",
                _ => null,
            },
            status.Standing?.QuietSeconds > 0 ? $"after {status.Standing.QuietSeconds} s of quiet" : null,
        ];
        yield return status.Standing is null
            ? "There is no standing plan."
            : $"While a server runs, the standing plan is refitted {string.Join(" or ", triggers.OfType<string>())}. Its intervals are not adjusted for repeated looks.";
        if (status.LastFailure is not "")
            yield return $"The last refit gave no version: {status.LastFailure}";
        yield return status.Promotion is null ? "No rule is in use." : InUse(status.Promotion);
    }

    public static string InUse(V1.RuleEvent promotion) =>
        $"In use: {(promotion.Promoted.Version > 0 ? $"version {promotion.Promoted.Version}, " : "")}analysis {promotion.Promoted.AnalysisId[..12]}, promoted by {promotion.Actor} on {When(promotion.RecordedAt)}: {promotion.Reason}";
}
