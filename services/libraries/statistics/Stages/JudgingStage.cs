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
        var settings = CohortFor(source.Cohort.Settings.ToMessage(), changes).ToSettings();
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

    /// <summary>Refuses what can be refused of other data before they are stored.</summary>
    /// <param name="source">The settings of the analysis, as understood.</param>
    public static void RequireFit(V1.CohortSettings source, V1.CohortSettings? changes, Trial target) =>
        Cohort.Select(target, CohortFor(source, changes ?? new()).ToSettings());

    /// <summary>The source's settings, with those that the new data need otherwise.</summary>
    private static V1.CohortSettings CohortFor(V1.CohortSettings source, V1.CohortSettings changes)
    {
        if (changes.Covariates.Count > 0 || changes.DecisionCovariates.Except(source.DecisionCovariates).Any())
        {
            throw new InputException(
                "A stored rule has its own covariates, so leave out `covariates` and `decisionCovariates`."
            );
        }

        if (changes.Decisions.Count > 0 && source.Decisions.Count == 0)
            throw new InputException("The rule is for one decision, so leave out `decisions`.");
        if (source.Arms.Count > 0 && (changes.Treated is not "" || changes.Control is not ""))
        {
            throw new InputException(
                "The rule has more than two arms, so give their names in the new data with `arms`."
            );
        }

        if (source.Arms.Count == 0 && changes.Arms.Count > 0)
        {
            throw new InputException(
                "The rule has two arms, so give their names in the new data with `treated` and `control`."
            );
        }

        if (source.Arms.Count == 0 && (changes.Treated == source.Control || changes.Control == source.Treated))
        {
            throw new InputException(
                $"The rule's treated arm is '{source.Treated}', and its control arm is '{source.Control}'. "
                    + "`treated` and `control` give their names in the new data, and cannot swap them."
            );
        }

        // How the source's arms came about says nothing of data whose arms came about otherwise.
        var settings = source.Clone();
        if (changes.Propensity != V1.Propensity.Unspecified || changes.PropensityColumn is not "")
        {
            settings.Propensity = V1.Propensity.Unspecified;
            settings.PropensityColumn = "";
            settings.Confounders.Clear();
        }

        // A list that is given replaces the source's, and is not added to it.
        if (changes.Confounders.Count > 0)
            settings.Confounders.Clear();
        if (changes.Arms.Count > 0)
            settings.Arms.Clear();
        if (changes.Decisions.Count > 0)
            settings.Decisions.Clear();
        settings.MergeFrom(changes);
        return settings;
    }
}
