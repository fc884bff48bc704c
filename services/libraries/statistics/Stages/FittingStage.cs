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
        var cohort = censoring.Fit.Cohort;
        var (rule, written) = Write(fit, cohort, settings, computation.Cancellation);
        rule.RuleId = Identifiers.OfRule(censoring.Summary.CensoringFitId, preference, settings);
        rule.SnapshotId = censoring.Summary.SnapshotId;
        rule.CensoringFitId = censoring.Summary.CensoringFitId;
        rule.Weights.AddRange(preference.Weights);

        List<V1.RuleChunk> chunks = [.. written, .. ArmChunks.Write(fit.Decisions, cohort)];
        foreach (var (later, point) in fit.Later.Zip(cohort.Decisions?.Points ?? []))
        {
            var second = Write(later, point.Cohort, settings, computation.Cancellation);
            rule.SecondRules.Add(
                new V1.SecondRule
                {
                    State = cohort.Trial.States[point.State].Name,
                    FirstArms = { point.FirstArms.Select(arm => cohort.Arms.Labels[arm]) },
                    Cohort = point.Cohort.Settings.ToMessage(),
                    Patients = point.Cohort.Count,
                    Rule = second.Summary,
                }
            );
            second.Chunks[0].Inputs.FirstArmColumn = cohort.Arms.Column;
            foreach (var chunk in second.Chunks)
                chunk.SecondRule = rule.SecondRules.Count;
            chunks.AddRange(second.Chunks);
        }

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
        var decisions = new SequentialValidation(censoring.Fit).Decide(learner, computation);
        return ArmChunks.Write(decisions, censoring.Fit.Cohort, withValues: settings.Method == Method.Auto);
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

    /// <summary>The rule for one decision, without what names it.</summary>
    private static Chunked<V1.Rule, V1.RuleChunk> Write(
        RuleFit fit,
        Cohort cohort,
        RuleSettings settings,
        CancellationToken cancellation
    )
    {
        var rule = new V1.Rule
        {
            Settings = settings.ToMessage(),
            Lambda = fit.Lambda,
            Objective = fit.Objective,
            DualityGap = fit.DualityGap,
            TreatedShare = cohort.Arms.AreSeveral ? 0 : fit.TreatedShare,
            Tuning = { fit.Tuning.Select(ToMessage) },
            Folds = fit.Folds,
        };
        if (fit.Rule.Function.ByContrast[0] is Blend)
            Describe(fit, cohort, rule, cancellation);

        var chunks = RuleMessages.Write(fit.Rule, cohort.Trial.States, rule);
        foreach (var (arm, ofArm) in rule.ArmRules.Index())
            ofArm.Share = fit.ShareOf(arm);
        return new(rule, chunks);
    }

    /// <summary>A blend cannot be read as it stands, so it gets a simple rule and the covariates' importance.</summary>
    private static void Describe(RuleFit fit, Cohort cohort, V1.Rule rule, CancellationToken cancellation)
    {
        var probes = Array.ConvertAll(fit.Rule.Function.ByContrast, gain => new RuleProbe(cohort, gain));
        var worthRange = fit.Preference.Weights.Max() - fit.Preference.Weights.Min();
        rule.SimpleRule = SimpleRule.For(probes, worthRange, cancellation).ToMessage(cohort);

        // With several arms, a covariate is as important as it is to the arm that it moves most.
        var byContrast = Array.ConvertAll(probes, probe => probe.CovariateImportance());
        foreach (var (index, covariate) in cohort.Encoding.Covariates.Index())
            rule.Importance[covariate.Name] = cohort.Tau * byContrast.Max(importance => importance[index]);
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
