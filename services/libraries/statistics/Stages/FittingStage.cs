using Sojourn.Estimation;
using Sojourn.Messages;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Stages;

/// <summary>Weighted times, a preference and settings → a rule, and its validation.</summary>
public static class FittingStage
{
    public const string Fitting = "Fitting rules";
    public const string Validating = "Validating";

    public static StoredRule Run(
        RestoredCensoring censoring,
        Preference preference,
        RuleSettings settings,
        Computation computation
    )
    {
        var fit = RuleFit.Estimate(censoring.Fit, preference, settings, computation);
        return FitMessages.Write(fit, censoring.SnapshotId, censoring.Id, computation.Cancellation);
    }

    public static V1.RuleChunk[] Validate(RestoredCensoring censoring, StoredRule rule, Computation computation)
    {
        var fit = FitMessages.Read([rule], censoring.Fit.Cohort)[0];
        return FitMessages.WriteValidation(fit.Validated(censoring.Fit, computation));
    }
}
