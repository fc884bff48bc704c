using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Stages;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Bundles;

/// <summary>An analysis that was computed afresh, and its rules as the Fitting service would store them.</summary>
internal sealed record Recomputation(V1.Analysis Analysis, StoredRule[] Rules)
{
    /// <summary>Takes the steps that the services take, from the requests that they are sent.</summary>
    public static Recomputation Of(
        CheckedPlan plan,
        Trial trial,
        Action<V1.Progress> report,
        CancellationToken cancellation
    )
    {
        var choice = CensoringChoice.Of(trial, plan.CensoringRequest);
        var censoring = CensoringStage.Restore(trial, CensoringStage.Run(plan.SnapshotId, choice, cancellation));
        var preferences = plan.FittingRequest.Preferences.ToPreferences(trial.States);
        var settings = plan.FittingRequest.Settings.ToSettings();
        Computation Step(string step, int rule) =>
            FittingStage.Reporting(step, rule, preferences.Length, report, cancellation);

        StoredRule Fit(Preference preference, int index) =>
            FittingStage.Run(censoring, preference, settings, Step(FittingStage.Fitting, index));

        StoredRule Validate(StoredRule rule, int index)
        {
            var step = Step(FittingStage.Validating, index);
            var decisions = FittingStage.Validate(censoring, preferences[index], settings, step);
            return rule with { Chunks = [.. rule.Chunks, .. decisions] };
        }

        StoredRule[] fitted = [.. preferences.Select(Fit)];
        var validated = plan.FittingRequest.Validate ? [.. fitted.Select(Validate)] : fitted;

        report(new() { Step = "Estimating values" });
        var inference = InferenceStage.Run(plan.InferenceRequest, censoring, validated, cancellation);
        return new(plan.Assemble(censoring.Summary, inference), fitted);
    }
}
