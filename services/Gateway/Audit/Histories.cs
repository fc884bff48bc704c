using Grpc.Core;
using Sojourn.Client;
using Sojourn.Ledger;

namespace Sojourn.Gateway;

/// <summary>Puts together, from all services, what happened to a trial, a patient or a rule.</summary>
internal sealed class Histories(
    AnalysisCatalog catalog,
    RuleEvents ruleEvents,
    RecommendationLog recommendations,
    ReadLog readLog,
    Peers peers
)
{
    public async Task<IEnumerable<V1.HistoryEntry>> OfTrialAsync(string trial, CancellationToken cancellation)
    {
        var changes = await peers.ChangesAsync(trial, cancellation);
        var snapshots = await peers.SnapshotsAsync(trial, labelOrId: "", cancellation);
        string[] snapshotIds = [.. snapshots.Select(snapshot => snapshot.SnapshotId)];
        var analyses = await catalog.OfSnapshotsAsync(snapshotIds, page: null, cancellation);
        var events = await ruleEvents.OfTrialAsync(trial, cancellation);
        var reads = await readLog.OfTrialAsync(trial, cancellation);
        return
        [
            .. changes.Select(HistoryEntries.Of),
            .. snapshots.Select(HistoryEntries.Of),
            .. analyses.Select(analysis => AnalysisEntry(analysis, snapshots)),
            .. events.Select(HistoryEntries.Of),
            .. reads,
        ];
    }

    public async Task<IEnumerable<V1.HistoryEntry>> OfPatientAsync(
        string trial,
        string patient,
        CancellationToken cancellation
    )
    {
        var advice = await recommendations.OfPatientAsync(trial, patient, cancellation);
        var reads = await readLog.OfPatientAsync(trial, patient, cancellation);
        try
        {
            var events = await peers.EventsAsync(new() { Trial = trial, PatientId = patient }, cancellation);
            return [.. EventWording.History(events), .. advice, .. reads];
        }
        catch (RpcException unknown) when (unknown.StatusCode == StatusCode.NotFound && advice.Count > 0)
        {
            // A patient can be advised without being in the trial.
            return [.. advice, .. reads];
        }
    }

    public async Task<IEnumerable<V1.HistoryEntry>> OfRuleAsync(string ruleId, CancellationToken cancellation)
    {
        var (rule, _) = await peers.ReadRuleAsync(ruleId, withValidation: false, cancellation);
        var analysesOfSnapshot = await catalog.OfSnapshotsAsync([rule.SnapshotId], page: null, cancellation);
        var analyses = analysesOfSnapshot.FindAll(analysis => analysis.RuleIds.Contains(rule.RuleId));
        string[] analysisIds = [.. analyses.Select(analysis => analysis.AnalysisId)];
        var events = await ruleEvents.OfAnalysesAsync(analysisIds, cancellation);
        var snapshots = await peers.SnapshotsWithIdAsync(trial: "", rule.SnapshotId, cancellation);
        var advice = await recommendations.OfRuleAsync(rule.RuleId, cancellation);
        return
        [
            .. snapshots.Select(HistoryEntries.Of),
            .. analyses.Select(HistoryEntries.Of),
            .. events.Select(HistoryEntries.Of),
            .. advice,
        ];
    }

    /// <summary>
    /// Analyses are named by content, so trials with the same data share them. One that is older than this trial's
    /// snapshot was made for another trial.
    /// </summary>
    private static V1.HistoryEntry AnalysisEntry(V1.AnalysisListing analysis, List<V1.Snapshot> trialSnapshots)
    {
        var entry = HistoryEntries.Of(analysis);
        var followsOwnSnapshot = trialSnapshots.Exists(snapshot =>
            snapshot.SnapshotId == analysis.SnapshotId && snapshot.CreatedAt <= analysis.CreatedAt
        );
        if (!followsOwnSnapshot)
            entry.What += ", for another trial with the same data";
        return entry;
    }
}
