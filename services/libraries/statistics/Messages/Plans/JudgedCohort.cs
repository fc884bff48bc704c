using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Messages;

/// <summary>The patients on whom an analysis's rules are to be judged.</summary>
public static class JudgedCohort
{
    /// <summary>Refuses what can be refused of other data before they are stored.</summary>
    public static void RequireFit(V1.Analysis source, V1.CohortSettings changes, Trial target)
    {
        var learned = source.Plan.Cohort;
        var settings = Settings(learned, changes, target);
        string[] labels = learned.Arms.Count > 0 ? [.. learned.Arms] : [learned.Treated, learned.Control];
        RuleTransfer.Match(
            labels,
            source.Rules[0].Regimes.Select(regime => regime.Arms),
            Cohort.Select(target, settings),
            settings
        );
    }

    /// <summary>The source's settings, with those that the new data need otherwise.</summary>
    public static CohortSettings Settings(V1.CohortSettings source, V1.CohortSettings changes, Trial target)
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
            settings.Target = V1.Target.Unspecified;
            settings.Strata.Clear();
        }

        // Nor do its clusters and strata, unless the new data have their columns.
        bool Has(string column) => Names.IndexOf(target.ColumnNames, column) >= 0;
        if (!Has(settings.Cluster))
            settings.Cluster = "";
        if (changes.Strata.Count > 0 || !settings.Strata.All(Has))
            settings.Strata.Clear();

        // The source's columns of probabilities are in the order of its arms, which they must not lose.
        var places = changes.Arms.Select(arm => Names.IndexOf(source.Arms, arm)).Order();
        var namesSameArms = changes.Arms is [Arms.All] || places.SequenceEqual(Enumerable.Range(0, source.Arms.Count));
        if (settings.PropensityColumn is not "" && namesSameArms)
        {
            changes = changes.Clone();
            changes.Arms.Clear();
        }

        // A list that is given replaces the source's, and is not added to it.
        if (changes.Confounders.Count > 0)
            settings.Confounders.Clear();
        if (changes.Arms.Count > 0)
            settings.Arms.Clear();
        if (changes.Decisions.Count > 0)
            settings.Decisions.Clear();
        settings.MergeFrom(changes);
        return settings.ToSettings();
    }
}
