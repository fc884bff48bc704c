using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Stages;

/// <summary>Weighted times, a preference and settings → a rule.</summary>
public static class FittingStage
{
    public const string Fitting = "Fitting rules";
    public const string Validating = "Validating";

    public static Chunked<V1.Rule, V1.RuleChunk> Run(
        RestoredCensoring censoring,
        Preference preference,
        RuleSettings settings,
        Computation computation
    )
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
        if (fit.Rule.Forecast is not null)
            Describe(fit, censoring.Fit.Cohort, rule, computation.Cancellation);

        var order = censoring.Fit.Cohort.Order;
        var treats = order.ToIdOrder(fit.Decisions.Fitted);
        var treatsLeftOut = order.ToIdOrder(fit.Decisions.LeftOut);
        var chunks = RuleMessages.Write(fit.Rule, censoring.States, rule);
        chunks.AddRange(treats.InChunks(values => new V1.RuleChunk { Treats = { values } }));
        chunks.AddRange(treatsLeftOut.InChunks(values => new V1.RuleChunk { TreatsLeftOut = { values } }));
        return new(rule, chunks);
    }

    /// <summary>
    /// The decisions of the rules that sequential validation fits, tuning included, on earlier blocks of patients.
    /// </summary>
    public static V1.RuleChunk[] Validate(
        RestoredCensoring censoring,
        Preference preference,
        RuleSettings settings,
        Computation computation
    )
    {
        var learner = Learner.For(censoring.Fit, preference, settings);
        var predictions = new SequentialValidation(censoring.Fit).Predict(learner, computation);
        var byId = censoring.Fit.Cohort.Order.ToIdOrder(predictions);
        var treats = Array.ConvertAll(byId, Policy.Treats);
        var gains = settings.Method == Method.Auto ? byId : [];
        return
        [
            .. treats.InChunks(values => new V1.RuleChunk { TreatsInValidation = { values } }),
            .. gains.InChunks(values => new V1.RuleChunk { ValuesInValidation = { values } }),
        ];
    }

    /// <summary>Reports one rule's share of a step as progress through all rules.</summary>
    public static Computation Reporting(
        string step,
        int rule,
        int rules,
        Action<V1.Progress> report,
        CancellationToken cancellation
    ) =>
        new Computation
        {
            Cancellation = cancellation,
            Progress = share => report(new() { Step = step, Share = share }),
        }.Step(rule, rules);

    /// <summary>A blend cannot be read as it stands, so it gets a simple rule and the covariates' importance.</summary>
    private static void Describe(RuleFit fit, Cohort cohort, V1.Rule rule, CancellationToken cancellation)
    {
        var probe = new RuleProbe(cohort, fit.Rule.Function);
        var worthRange = fit.Preference.Weights.Max() - fit.Preference.Weights.Min();
        rule.SimpleRule = SimpleRule.For(probe, worthRange, cancellation).ToMessage(cohort.Tau);
        foreach (var (covariate, importance) in cohort.Encoding.Covariates.Zip(probe.CovariateImportance()))
            rule.Importance[covariate.Name] = cohort.Tau * importance;
    }

    private static V1.TuningPoint ToMessage(TuningPoint point)
    {
        var message = new V1.TuningPoint { Lambda = point.Lambda, Value = point.Value };
        if (point.Sigma is { } sigma)
            message.Sigma = sigma;
        if (point.Error is { } error)
            message.Error = error;
        return message;
    }
}
