using Sojourn.Estimation;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Messages;

/// <summary>Stores a fitted rule with its tuning and its decisions, and gets back what the later steps need.</summary>
public static class FitMessages
{
    public static StoredRule Write(
        RuleFit fit,
        string snapshotId,
        string censoringFitId,
        CancellationToken cancellation
    )
    {
        var (rule, written) = WriteOneDecision(fit, cancellation);
        rule.RuleId = Identifiers.OfRule(censoringFitId, fit.Preference, fit.Settings);
        rule.SnapshotId = snapshotId;
        rule.CensoringFitId = censoringFitId;
        rule.Weights.AddRange(fit.Preference.Weights);

        List<V1.RuleChunk> chunks = [.. written, .. ArmChunks.WriteFitted(fit)];
        foreach (var (later, second) in fit.Later.Zip(fit.Rule.Later))
        {
            var (summary, own) = WriteOneDecision(later, cancellation);
            rule.SecondRules.Add(
                new V1.SecondRule
                {
                    State = second.State,
                    FirstArms = { second.FirstArms },
                    Cohort = later.Cohort.Settings.ToMessage(),
                    Patients = later.Cohort.Count,
                    Rule = summary,
                }
            );
            own[0].Inputs.FirstArmColumn = second.FirstArmColumn;
            foreach (var chunk in own)
                chunk.SecondRule = rule.SecondRules.Count;
            chunks.AddRange(own);
        }

        return new(rule, chunks);
    }

    /// <summary>The chunks that follow those of the rule itself.</summary>
    public static V1.RuleChunk[] WriteValidation(RuleFit validated) =>
        ArmChunks.WriteValidation(
            validated.Validation!,
            validated.Cohort,
            withValues: validated.Settings.Method == Method.Auto
        );

    /// <summary>Rules that were fitted to one cohort. They come without their tuning.</summary>
    public static RuleFit[] Read(IReadOnlyList<StoredRule> rules, Cohort cohort)
    {
        RequireOneFamily(rules);
        return [.. rules.Select(rule => Read(rule, cohort))];
    }

    public static void RequireFamilySize(int rules)
    {
        if (rules is 0 or > Preference.Most)
            throw new InputException($"Name from 1 to {Preference.Most} rules.");
    }

    internal static void RequireOneFamily(IReadOnlyList<StoredRule> rules)
    {
        if (rules.Any(rule => rule.Summary.CensoringFitId != rules[0].Summary.CensoringFitId))
        {
            throw new InputException(
                "The rules must share one censoring fit: the same snapshot, arms, covariates and τ."
            );
        }
    }

    private static RuleFit Read(StoredRule stored, Cohort cohort)
    {
        var summary = stored.Summary;
        var (arms, leftOut) = ArmChunks.ReadFitted(stored, cohort);
        var learned = ToLearned(summary, RuleMessages.Read(stored)) with { LeftOut = leftOut };
        return new(cohort, new(cohort.Trial.States, summary.Weights), summary.Settings.ToSettings(), learned, arms)
        {
            Validation = ArmChunks.ReadValidation(stored, cohort),
        };
    }

    private static Learned ToLearned(V1.Rule summary, DecisionRule rule) =>
        new(
            rule.Function,
            summary.Lambda,
            summary.Objective,
            summary.DualityGap,
            Tuning: [],
            LeftOut: null,
            summary.Folds
        )
        {
            Forecast = rule.Forecast,
            Later = [.. summary.SecondRules.Zip(rule.Later, (second, own) => ToLearned(second.Rule, own.Rule))],
        };

    /// <summary>The rule for one decision, without what names it.</summary>
    private static StoredRule WriteOneDecision(RuleFit fit, CancellationToken cancellation)
    {
        var cohort = fit.Cohort;
        var rule = new V1.Rule
        {
            Settings = fit.Settings.ToMessage(),
            Lambda = fit.Lambda,
            Objective = fit.Objective,
            DualityGap = fit.DualityGap,
            TreatedShare = FindingMessages.TreatedShare(fit.Shares),
            Tuning = { fit.Tuning.Select(FieldByField.ToMessage) },
            Folds = fit.Folds,
        };
        if (RuleExplanation.Of(fit, cancellation) is { } explanation)
        {
            rule.SimpleRule = ToMessage(explanation.SimpleRule, cohort);
            foreach (var (covariate, importance) in explanation.Importance)
                rule.Importance[covariate] = importance;
        }

        var chunks = RuleMessages.Write(fit.Rule, cohort.Trial.States, rule);
        foreach (var (ofArm, share) in rule.ArmRules.Zip(fit.Shares))
            ofArm.Share = share;
        return new(rule, chunks);
    }

    private static V1.SimpleRule ToMessage(SimpleRule rule, Cohort cohort)
    {
        var message = new V1.SimpleRule
        {
            TreatedShare = cohort.Arms.AreSeveral ? 0 : rule.TreatedShare,
            Agreement = rule.Agreement,
            ValueGivenUp = cohort.Tau * rule.GivenUp,
            FullGain = cohort.Tau * rule.FullGain,
        };
        if (rule.Function is not LinearFunction score)
        {
            message.Tree = TreeMessages.Write(rule.Function, rule.Terms, cohort.Arms.Labels);
            return message;
        }

        message.Intercept = score.Intercept;
        foreach (var (term, slope) in rule.Terms.Zip(score.Slopes))
            message.Coefficients[term] = slope;
        return message;
    }
}
