using Grpc.Core;
using Sojourn.Client;
using Sojourn.Hosting;
using Sojourn.Messages;
using Sojourn.Stages;

namespace Sojourn.Inference;

/// <summary>
/// Estimates the values of a family of fitted rules, once for each request, and judges rules on other data.
/// </summary>
internal sealed class InferenceEndpoint(InferenceStore inferences, Peers peers)
    : V1.InferenceService.InferenceServiceBase
{
    public override async Task<V1.EraseValuesResponse> EraseValues(
        V1.EraseValuesRequest request,
        ServerCallContext context
    )
    {
        await inferences.EraseAsync([.. request.SnapshotIds], context.CancellationToken);
        return new();
    }

    public override async Task<V1.EstimateValuesResponse> EstimateValues(
        V1.EstimateValuesRequest request,
        ServerCallContext context
    )
    {
        var cancellation = context.CancellationToken;
        FitMessages.RequireFamilySize(request.RuleIds.Count);
        if (await inferences.FindAsync(Identifiers.OfInference(request), cancellation) is { } known)
            return new() { Inference = known };

        var rules = await Task.WhenAll(
            request.RuleIds.Select(id => peers.ReadRuleAsync(id, request.Validate, cancellation))
        );
        var (trial, censoringFit) = await peers.ReadCensoringAsync(rules[0].Summary.CensoringFitId, cancellation);
        var censoring = CensoringMessages.Read(trial, censoringFit);
        var inference = await LongWork.RunAsync(
            () => InferenceStage.Run(request, censoring, rules, cancellation),
            cancellation
        );
        var snapshotId = censoring.SnapshotId;
        var stored = await inferences.AddAsync(inference.InferenceId, snapshotId, inference, chunks: [], cancellation);
        return new() { Inference = stored };
    }

    public override async Task<V1.JudgeRulesResponse> JudgeRules(
        V1.JudgeRulesRequest request,
        ServerCallContext context
    )
    {
        var cancellation = context.CancellationToken;
        FitMessages.RequireFamilySize(request.RuleIds.Count);
        var rules = await Task.WhenAll(
            request.RuleIds.Select(id => peers.ReadRuleAsync(id, withValidation: false, cancellation))
        );
        var (trial, censoringFit) = await peers.ReadCensoringAsync(rules[0].Summary.CensoringFitId, cancellation);
        var target = await peers.ReadSnapshotAsync(request.SnapshotId, cancellation);
        var judgement = await LongWork.RunAsync(
            () =>
                JudgingStage.Run(request, CensoringChoice.Of(trial, censoringFit.Summary), rules, target, cancellation),
            cancellation
        );
        return new() { Judgement = judgement };
    }
}
