using Google.Protobuf;
using Grpc.Core;
using Sojourn.Access;
using Sojourn.Bundles;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Signing;
using static Sojourn.Access.RequestText;

namespace Sojourn.Gateway;

/// <summary>Tells what happened and who did it, compares analyses, and exports what is needed to repeat one.</summary>
internal sealed class AuditEndpoint(
    Histories histories,
    AnalysisStore analyses,
    BundleSources sources,
    ReadLog readLog,
    ErasedResults erased,
    Signer signer,
    Peers peers
) : V1.AuditService.AuditServiceBase
{
    private const int BundlePartBytes = 1 << 20;

    public override async Task<V1.ListHistoryResponse> ListHistory(
        V1.ListHistoryRequest request,
        ServerCallContext context
    )
    {
        var loading = HistoryAsync(request, context.CancellationToken);
        var page = Page.Of(request.PageSize, request.PageToken);
        var history = await loading;
        if (request.PatientId is not "")
        {
            var read = new DataRead(request.Trial, "read one patient's history")
            {
                PatientId = request.PatientId,
                IsLaterPage = request.PageToken is not "",
            };
            await readLog.AddAsync(read, context);
        }

        var (entries, nextToken) = page.Within(history.OrderBy(entry => entry.At));
        return new() { Entries = { entries }, NextPageToken = nextToken };
    }

    public override async Task<V1.CompareAnalysesResponse> CompareAnalyses(
        V1.CompareAnalysesRequest request,
        ServerCallContext context
    )
    {
        var first = await InFullAsync(request.FirstAnalysisId, context.CancellationToken);
        var second = await InFullAsync(request.SecondAnalysisId, context.CancellationToken);
        return Comparison.Of(first, second);
    }

    public override async Task ExportBundle(
        V1.ExportBundleRequest request,
        IServerStreamWriter<V1.ExportBundleResponse> responseStream,
        ServerCallContext context
    )
    {
        var cancellation = context.CancellationToken;
        var caller = Caller.Of(context.GetHttpContext());
        bool MayRead(string trial) => caller is null || caller.Has(Roles.Read, trial);

        var contents = await sources.GatherAsync(
            request,
            wantsPromotionsFor: trial => request.WithStoredRules && MayRead(trial),
            cancellation
        );
        using var bundle = new MemoryStream();
        BundleWriter.Write(bundle, contents, signer, isForVerification: request.WithStoredRules);

        var analysisId = HistoryEntries.ShortId(contents.Analysis.AnalysisId);
        var what = $"exported the bundle of analysis {analysisId}, with all patients' events";
        await readLog.AddAsync(new(contents.Snapshots.Last().Trial, what), context);
        foreach (var part in bundle.ToArray().Chunk(BundlePartBytes))
            await responseStream.WriteAsync(new() { Data = UnsafeByteOperations.UnsafeWrap(part) }, cancellation);
    }

    private Task<IEnumerable<V1.HistoryEntry>> HistoryAsync(
        V1.ListHistoryRequest request,
        CancellationToken cancellation
    )
    {
        var trial = OptionalName("trial", request.Trial);
        var patient = OptionalName("patient", request.PatientId);
        var ruleId = request.RuleId;
        return (trial, patient, ruleId) switch
        {
            (trial: not "", patient: "", ruleId: "") => histories.OfTrialAsync(trial, cancellation),
            (trial: not "", patient: not "", ruleId: "") => histories.OfPatientAsync(trial, patient, cancellation),
            (trial: "", patient: "", ruleId: not "") => histories.OfRuleAsync(ruleId, cancellation),
            _ => throw new InputException(
                "Name a trial (--trial), a trial and a patient (--patient), or a rule (--rule)."
            ),
        };
    }

    private async Task<AnalysisInFull> InFullAsync(string id, CancellationToken cancellation)
    {
        var analysis = await analyses.GetAsync(id, cancellation);
        await erased.RequireRulesAsync(analysis.AnalysisId, cancellation);
        var rules = await Task.WhenAll(
            analysis.Rules.Select(rule => peers.ReadRuleAsync(rule.RuleId, withValidation: false, cancellation))
        );
        var (_, trial) = await peers.ReadSnapshotAsync(analysis.SnapshotId, cancellation);
        return new(analysis, trial, rules);
    }
}
