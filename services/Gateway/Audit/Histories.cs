using Grpc.Core;
using Sojourn.Client;
using Sojourn.Ledger;
using Sojourn.Text;

namespace Sojourn.Gateway;

/// <summary>Puts together, from all services, what happened to a trial, a patient or a rule.</summary>
internal sealed class Histories(
    AnalysisCatalog catalog,
    RuleEvents ruleEvents,
    RecommendationLog recommendations,
    Peers peers
)
{
    public async Task<IEnumerable<V1.HistoryEntry>> OfTrialAsync(string trial, CancellationToken cancellation)
    {
        var (changes, snapshots) = (
            await peers.ChangesAsync(trial, cancellation),
            await peers.SnapshotsAsync(trial, "", cancellation)
        );
        var analyses = await catalog.OfSnapshotsAsync(
            [.. snapshots.Select(snapshot => snapshot.SnapshotId)],
            page: null,
            cancellation
        );

        // Analyses are named by content, so trials with the same data share them.
        V1.HistoryEntry Analysed(V1.AnalysisListing analysis) =>
            Entry(analysis) is var entry
            && snapshots.Exists(snapshot =>
                snapshot.SnapshotId == analysis.SnapshotId && snapshot.CreatedAt <= analysis.CreatedAt
            )
                ? entry
                : new(entry) { What = $"{entry.What}, for another trial with the same data" };
        return
        [
            .. changes.Select(Entry),
            .. snapshots.Select(Entry),
            .. analyses.Select(Analysed),
            .. (await ruleEvents.OfTrialAsync(trial, cancellation)).Select(Entry),
        ];
    }

    public async Task<IEnumerable<V1.HistoryEntry>> OfPatientAsync(
        string trial,
        string patient,
        CancellationToken cancellation
    )
    {
        var advice = await recommendations.OfPatientAsync(trial, patient, cancellation);
        try
        {
            return
            [
                .. EventWording.History(
                    await peers.EventsAsync(new() { Trial = trial, PatientId = patient }, cancellation)
                ),
                .. advice,
            ];
        }
        catch (RpcException unknown) when (unknown.StatusCode == StatusCode.NotFound && advice.Count > 0)
        {
            // A patient can be advised without being in the trial.
            return advice;
        }
    }

    public async Task<IEnumerable<V1.HistoryEntry>> OfRuleAsync(string ruleId, CancellationToken cancellation)
    {
        var rule = (await peers.ReadRuleAsync(ruleId, withValidation: false, cancellation)).Summary;
        var analyses = (await catalog.OfSnapshotsAsync([rule.SnapshotId], page: null, cancellation)).FindAll(analysis =>
            analysis.RuleIds.Contains(rule.RuleId)
        );
        var events = await ruleEvents.OfAnalysesAsync(
            [.. analyses.Select(analysis => analysis.AnalysisId)],
            cancellation
        );
        return
        [
            .. (await peers.SnapshotsAsync("", rule.SnapshotId, cancellation)).Select(Entry),
            .. analyses.Select(Entry),
            .. events.Select(Entry),
            .. await recommendations.OfRuleAsync(rule.RuleId, cancellation),
        ];
    }

    private static V1.HistoryEntry Entry(V1.Change change) =>
        new()
        {
            At = change.RecordedAt,
            Actor = change.Actor,
            Reason = change.Reason,
            What =
                $"recorded {Names.Count(change.Events, "event")}: {Names.Count(change.Enrolments, "enrolment")}, {change.Corrections:N0} correcting or retracting",
        };

    private static V1.HistoryEntry Entry(V1.Snapshot snapshot) =>
        new()
        {
            At = snapshot.CreatedAt,
            Actor = snapshot.Actor,
            What =
                $"took snapshot {snapshot.Number}{(snapshot.Label is "" ? "" : $", '{snapshot.Label}',")} of '{snapshot.Trial}': {snapshot.SnapshotId[..12]}, {Names.Count(snapshot.Patients, "patient")}",
        };

    private static V1.HistoryEntry Entry(V1.AnalysisListing analysis) =>
        new()
        {
            At = analysis.CreatedAt,
            Actor = analysis.Actor,
            What =
                $"analysed snapshot {analysis.SnapshotId[..12]}: analysis {analysis.AnalysisId[..12]}, {Names.Count(analysis.RuleIds.Count, "rule")}",
        };

    private static V1.HistoryEntry Entry(V1.RuleEvent fact) =>
        new()
        {
            At = fact.RecordedAt,
            Actor = fact.Actor,
            Reason = fact.Reason,
            What = fact switch
            {
                { Published: { } version } =>
                    $"published version {version.Version} of '{fact.Trial}': analysis {version.AnalysisId[..12]}",
                { Promoted: { } promotion } =>
                    $"put {(promotion.Version > 0 ? $"version {promotion.Version}, " : "")}analysis {promotion.AnalysisId[..12]} into use for '{fact.Trial}'",
                { Registered.Plan: null } => "ended the standing analysis",
                _ => "registered a standing plan",
            },
        };
}
