using Grpc.Core;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

internal sealed class AnalysisEndpoint(AnalysisRunner runner, AnalysisStore analyses, Peers peers) : V1.AnalysisService.AnalysisServiceBase
{
    public override async Task Analyze(V1.AnalyzeRequest request, IServerStreamWriter<V1.AnalyzeResponse> responseStream, ServerCallContext context)
    {
        var analysis = await LongWork.WithProgressAsync(
            report => runner.RunAsync(request.SnapshotId, request.Plan, report, context.CancellationToken),
            progress => responseStream.WriteAsync(new() { Progress = progress }, context.CancellationToken));
        await responseStream.WriteAsync(new() { Analysis = analysis }, context.CancellationToken);
    }

    public override async Task<V1.GetAnalysisResponse> GetAnalysis(V1.GetAnalysisRequest request, ServerCallContext context) =>
        new() { Analysis = await analyses.GetAsync(request.AnalysisId, context.CancellationToken) };

    public override async Task<V1.RecommendResponse> Recommend(V1.RecommendRequest request, ServerCallContext context)
    {
        var analysis = await analyses.GetAsync(request.AnalysisId, context.CancellationToken);
        var applied = await peers.CallAsync(
            options => peers.Fitting.ApplyRulesAsync(new() { RuleIds = { analysis.Rules.Select(rule => rule.RuleId) }, Patients = { request.Patients } }, options), context.CancellationToken);
        return new() { Recommendations = { applied.Recommendations } };
    }
}
