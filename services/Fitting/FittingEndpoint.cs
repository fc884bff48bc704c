using Grpc.Core;
using Sojourn.ServiceDefaults;
using Sojourn.Stages;

namespace Sojourn.Fitting;

internal sealed class FittingEndpoint(RuleStore rules, Peers peers) : V1.FittingService.FittingServiceBase
{
    public override async Task FitRules(V1.FitRulesRequest request, IServerStreamWriter<V1.FitRulesResponse> responseStream, ServerCallContext context)
    {
        var cancellation = context.CancellationToken;
        var censoring = await peers.ReadCensoringAsync(request.CensoringFitId, cancellation);
        var (preferences, settings) = (request.Preferences.ToPreferences(censoring.States), request.Settings.ToSettings());
        foreach (var (index, preference) in preferences.Index())
        {
            var id = Identifiers.OfRule(censoring.Summary.CensoringFitId, preference, settings);
            if (await rules.FindAsync(id, cancellation) is not { } rule)
            {
                var (fitted, chunks) = await LongWork.WithProgressAsync(
                    report => LongWork.RunAsync(() => FittingStage.Run(censoring, preference, settings, FittingStage.Reporting(index, preferences.Length, report, cancellation)), cancellation),
                    progress => responseStream.WriteAsync(new() { Progress = progress }, cancellation));
                rule = await rules.AddAsync(id, fitted.SnapshotId, fitted, chunks, cancellation);
            }

            await responseStream.WriteAsync(new() { Rule = rule }, cancellation);
        }
    }

    public override async Task ReadRule(V1.ReadRuleRequest request, IServerStreamWriter<V1.ReadRuleResponse> responseStream, ServerCallContext context)
    {
        var (rule, chunks) = await rules.GetWithChunksAsync(request.RuleId, context.CancellationToken);
        foreach (var (position, chunk) in chunks.Index())
            await responseStream.WriteAsync(new() { Rule = position == 0 ? rule : null, Chunk = chunk }, context.CancellationToken);
    }

    public override async Task<V1.ApplyRulesResponse> ApplyRules(V1.ApplyRulesRequest request, ServerCallContext context)
    {
        InferenceStage.RequireFamilySize(request.RuleIds.Count);
        var adviser = new Adviser(await Task.WhenAll(request.RuleIds.Select(id => rules.GetWithChunksAsync(id, context.CancellationToken))));
        return new() { Recommendations = { request.Patients.SelectMany(adviser.Advise) } };
    }
}
