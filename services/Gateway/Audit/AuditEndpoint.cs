using Google.Protobuf;
using Grpc.Core;
using Sojourn.Analyses;
using Sojourn.Bundles;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using static Sojourn.Messages.RequestText;

namespace Sojourn.Gateway;

internal sealed class AuditEndpoint(Histories histories, AnalysisStore analyses, Peers peers)
    : V1.AuditService.AuditServiceBase
{
    public override async Task<V1.ListHistoryResponse> ListHistory(
        V1.ListHistoryRequest request,
        ServerCallContext context
    )
    {
        var history = (
            OptionalName("trial", request.Trial),
            OptionalName("patient", request.PatientId),
            request.RuleId
        ) switch
        {
            (not "" and var trial, "", "") => histories.OfTrialAsync(trial, context.CancellationToken),
            (not "" and var trial, var patient, "") => histories.OfPatientAsync(
                trial,
                patient,
                context.CancellationToken
            ),
            ("", "", not "" and var rule) => histories.OfRuleAsync(rule, context.CancellationToken),
            _ => throw new InputException(
                "Name a trial (--trial), a trial and a patient (--patient), or a rule (--rule)."
            ),
        };
        var (entries, next) = Page.Of(request.PageSize, request.PageToken)
            .Within((await history).OrderBy(entry => entry.At));
        return new() { Entries = { entries }, NextPageToken = next };
    }

    public override async Task<V1.CompareAnalysesResponse> CompareAnalyses(
        V1.CompareAnalysesRequest request,
        ServerCallContext context
    ) =>
        Comparison.Of(
            await InFullAsync(request.FirstAnalysisId, context.CancellationToken),
            await InFullAsync(request.SecondAnalysisId, context.CancellationToken)
        );

    public override async Task ExportBundle(
        V1.ExportBundleRequest request,
        IServerStreamWriter<V1.ExportBundleResponse> responseStream,
        ServerCallContext context
    )
    {
        var cancellation = context.CancellationToken;
        var analysis = await analyses.GetAsync(request.AnalysisId, cancellation);
        var snapshot = (await peers.SnapshotsAsync(request.Trial, analysis.SnapshotId, cancellation)).FirstOrDefault()
            ?? throw Errors.NotFound($"snapshot {analysis.SnapshotId} of the trial '{request.Trial}'");
        using var bundle = new MemoryStream();
        BundleWriter.Write(
            bundle,
            analysis,
            (await peers.ReadSnapshotAsync(analysis.SnapshotId, cancellation)).Trial,
            (await peers.SnapshotsAsync(snapshot.Trial, "", cancellation)).Where(earlier =>
                earlier.Number <= snapshot.Number
            ),
            await peers.EventsAsync(new() { Trial = snapshot.Trial, Position = snapshot.Position }, cancellation)
        );
        foreach (var part in bundle.ToArray().Chunk(1 << 20))
            await responseStream.WriteAsync(new() { Data = UnsafeByteOperations.UnsafeWrap(part) }, cancellation);
    }

    private async Task<AnalysisInFull> InFullAsync(string id, CancellationToken cancellation)
    {
        var analysis = await analyses.GetAsync(id, cancellation);
        var rules = await Task.WhenAll(
            analysis.Rules.Select(rule => peers.ReadRuleAsync(rule.RuleId, withValidation: false, cancellation))
        );
        return new(analysis, (await peers.ReadSnapshotAsync(analysis.SnapshotId, cancellation)).Trial, rules);
    }
}
