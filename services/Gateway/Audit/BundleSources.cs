using Grpc.Core;
using Sojourn.Bundles;
using Sojourn.Client;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>Gathers, from all services, what goes into a bundle.</summary>
internal sealed class BundleSources(AnalysisStore analyses, RuleEvents ruleEvents, ErasedResults erased, Peers peers)
{
    /// <param name="wantsPromotionsFor">Tells the other trials whose promotions of the analysis go in too.</param>
    public async Task<BundleContents> GatherAsync(
        V1.ExportBundleRequest request,
        Func<string, bool> wantsPromotionsFor,
        CancellationToken cancellation
    )
    {
        var analysis = await analyses.GetAsync(request.AnalysisId, cancellation);
        var matches = await peers.SnapshotsWithIdAsync(request.Trial, analysis.SnapshotId, cancellation);
        if (matches.Count == 0)
            throw Errors.NotFound($"snapshot {analysis.SnapshotId} of the trial '{request.Trial}'");

        await erased.RequireRulesAsync(analysis.AnalysisId, cancellation);

        // The bundle tells the trial's story up to the analysed snapshot, and no further.
        var analysed = matches.Find(snapshot => !snapshot.Erased) ?? throw ErasedFrom(matches[0].Trial);
        var (_, trial) = await peers.ReadSnapshotAsync(analysis.SnapshotId, cancellation);
        var allSnapshots = await peers.SnapshotsAsync(analysed.Trial, labelOrId: "", cancellation);
        var snapshots = allSnapshots.FindAll(snapshot => snapshot.Number <= analysed.Number);
        var eventsRequest = new V1.ReadEventsRequest { Trial = analysed.Trial, Position = analysed.Position };
        var events = await peers.EventsAsync(eventsRequest, cancellation);

        List<V1.ReadRuleResponse> rules = [];
        foreach (var rule in analysis.Rules)
            rules.AddRange(await StoredRuleAsync(rule.RuleId, cancellation));

        var allPromotions = await ruleEvents.PromotionsOfAsync(analysis.AnalysisId, cancellation);
        var promotions = allPromotions.FindAll(fact => fact.Trial == analysed.Trial || wantsPromotionsFor(fact.Trial));
        return new(analysis, trial, snapshots, events, rules, promotions);
    }

    private static RpcException ErasedFrom(string trial) =>
        Errors.Of(
            StatusCode.FailedPrecondition,
            "ERASED",
            $"Events behind this analysis were erased from the trial '{trial}', so it has no bundle there."
        );

    /// <summary>Empty if the rule is gone, which is for verification to report.</summary>
    private async Task<List<V1.ReadRuleResponse>> StoredRuleAsync(string ruleId, CancellationToken cancellation)
    {
        try
        {
            var request = new V1.ReadRuleRequest { RuleId = ruleId };
            return await peers.ReadAsync(options => peers.Fitting.ReadRule(request, options), cancellation);
        }
        catch (RpcException unknown) when (unknown.StatusCode == StatusCode.NotFound)
        {
            return [];
        }
    }
}
