using Sojourn.Estimation;
using Sojourn.Messages;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Stages;

/// <summary>Rules → values, standard errors, simultaneous intervals and verdicts, and the course of each arm.</summary>
public static class InferenceStage
{
    /// <param name="rules">With their validation, if the request is for that.</param>
    public static V1.Inference Run(
        V1.EstimateValuesRequest request,
        RestoredCensoring censoring,
        IReadOnlyList<StoredRule> rules,
        CancellationToken cancellation
    )
    {
        var fits = FitMessages.Read(rules, censoring.Fit.Cohort);
        double? level = request.HasLevel ? request.Level : null;
        var result = TrialAnalysis.Infer(
            censoring.Fit,
            fits,
            request.GivenRule,
            level,
            request.Primary.ToPrimary(),
            new() { Cancellation = cancellation }
        );
        return result.ToMessage(request, [.. rules.Select(rule => rule.Summary)]);
    }
}
