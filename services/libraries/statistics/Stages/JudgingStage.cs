using Sojourn.Estimation;
using Sojourn.Messages;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Stages;

/// <summary>Stored rules and other patients → what the rules are worth for those patients.</summary>
public static class JudgingStage
{
    /// <param name="source">The choices behind the rules, with the patients that they were learned from.</param>
    /// <exception cref="InputException">The new data do not suit the rules, or have too few new patients.</exception>
    public static V1.Judgement Run(
        V1.JudgeRulesRequest request,
        CensoringChoice source,
        IReadOnlyList<StoredRule> rules,
        (string Id, Trial Trial) target,
        CancellationToken cancellation
    )
    {
        var changes = DefaultAdjustment.Apply(request.Cohort, target.Trial);
        var settings = JudgedCohort.Settings(source.Cohort.Settings.ToMessage(), changes, target.Trial);
        var model =
            request.Censoring == V1.CensoringModel.Unspecified
                ? CensoringModel.Auto
                : SettingMessages.Translate<CensoringModel>(request.Censoring);
        var fits = FitMessages.Read(rules, source.Cohort);
        var validation = new ExternalValidation(
            fits,
            target.Trial,
            settings,
            model,
            request.SameTrial,
            new() { Cancellation = cancellation }
        );
        return validation.ToMessage(target.Id, rules.Select(rule => rule.Summary.RuleId));
    }
}
