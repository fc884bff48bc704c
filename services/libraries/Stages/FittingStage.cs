using Sojourn.Estimation;

namespace Sojourn.Stages;

/// <summary>Weighted times, a preference and settings → a rule.</summary>
public static class FittingStage
{
    public static Chunked<V1.Rule, V1.RuleChunk> Run(RestoredCensoring censoring, Preference preference, RuleSettings settings, Computation computation)
    {
        var fit = RuleFit.Estimate(censoring.Fit, preference, settings, computation);
        var rule = new V1.Rule
        {
            RuleId = Identifiers.OfRule(censoring.Summary.CensoringFitId, preference, settings),
            SnapshotId = censoring.Summary.SnapshotId,
            CensoringFitId = censoring.Summary.CensoringFitId,
            Weights = { preference.Weights },
            Settings = settings.ToMessage(),
            Lambda = fit.Lambda,
            Objective = fit.Objective,
            DualityGap = fit.DualityGap,
            TreatedShare = fit.TreatedShare,
            Tuning = { fit.Tuning.Select(ToMessage) },
            Folds = fit.Folds,
        };
        return new(rule, [
            .. RuleMessages.Write(fit.Rule, censoring.States, rule),
            .. fit.Decisions.Fitted.InChunks(values => new V1.RuleChunk { Treats = { values } }),
            .. fit.Decisions.LeftOut.InChunks(values => new V1.RuleChunk { TreatsLeftOut = { values } })]);
    }

    /// <summary>Reports a rule's share of the work as progress through all of them.</summary>
    public static Computation Reporting(int rule, int rules, Action<V1.Progress> report, CancellationToken cancellation) =>
        new Computation { Cancellation = cancellation, Progress = share => report(new() { Step = "Fitting rules", Share = share }) }.Step(rule, rules);

    private static V1.TuningPoint ToMessage(TuningPoint point)
    {
        var message = new V1.TuningPoint { Lambda = point.Lambda, Value = point.Value };
        if (point.Sigma is { } sigma)
            message.Sigma = sigma;
        return message;
    }
}
