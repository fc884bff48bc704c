using System.Diagnostics;
using Sojourn.Messages;
using Sojourn.Text;

namespace Sojourn.Reports;

/// <summary>What was analysed, and under which assumptions, in words.</summary>
internal sealed class TrialWording(Wording words)
{
    private readonly V1.Analysis analysis = words.Analysis;

    public IEnumerable<(string Label, string Text)> Facts()
    {
        yield return ("Patients", Patients());
        yield return ("States", States());
        yield return ("Covariates", Covariates());
        foreach (var decision in analysis.Rules[0].SecondRules)
            yield return ("Decision", Decision(decision));
        yield return ("Follow-up", FollowUp());
        yield return ("Censoring", Censoring());
        if (analysis.Plan.Cohort.Propensity != V1.Propensity.Observed)
            yield return ("Assignment", Assignment());
        if (analysis.Plan.Cohort.Target > V1.Target.All)
            yield return ("Values for", $"{words.Everyone}, wherever \"everyone\" is said");
        if (analysis.Plan.Cohort.Strata.Count > 0)
            yield return ("Strata", string.Join(", ", analysis.Plan.Cohort.Strata));
        if (analysis.Plan.Cohort.Cluster is not "")
            yield return ("Clusters", $"by {analysis.Plan.Cohort.Cluster}; only different ones count as independent");
    }

    public string[] Assumptions() =>
        [
            AssignmentAssumption(),
            CensoringAssumption(),
            .. words.HasDecisions ? [DecisionAssumption()] : Array.Empty<string>(),
            $"{TimeAssumption()} New patients are like the trial's.",
        ];

    private string Patients()
    {
        var arms = analysis.Arms.Select(arm => $"{arm.Patients:N0} on {words.ArmName(arm.Arm)}");
        var text = $"{analysis.Patients:N0}: {Listed(arms)}";
        if (analysis.PatientsInOtherArms > 0)
            text += $"; {analysis.PatientsInOtherArms:N0} in other arms are left out";
        if (analysis.PatientsIncomplete > 0)
            text += $"; {analysis.PatientsIncomplete:N0} with missing values are left out";
        return text;
    }

    /// <summary>The counts have commas of their own, which must not count as those of a list.</summary>
    private static string Listed(IEnumerable<string> arms) =>
        $"{string.Join(", ", arms.SkipLast(1))} and {arms.Last()}";

    private string Decision(V1.SecondRule decision)
    {
        var own = words.At(decision);
        var choices = Wording.Series(own.Labels.Select(own.ArmName), "or");
        return $"{words.When(decision)}, {Names.Count(decision.Patients, "patient")} got {choices}. "
            + $"The rule may use {string.Join(", ", decision.Cohort.Covariates)}.";
    }

    private string DecisionAssumption() =>
        analysis.Plan.Cohort.Propensity is V1.Propensity.Logistic or V1.Propensity.Auto
            ? "The second arm depends only on the covariates, the first arm and what was known at that decision."
            : "At each second decision, all patients of a first arm were randomised with the same probabilities.";

    private string TimeAssumption() =>
        analysis.Rules[0].Latest is null
            ? "The times at which states were entered are exact."
            : "Between visits, patients move as a Markov model with smooth hazards describes, and the time of a visit "
                + "has nothing to do with a change that it is yet to show.";

    private string States()
    {
        var names = analysis.States.Select(state =>
            Wording.StateName(state.Name) + (state.Absorbing ? " (absorbing)" : "")
        );
        return string.Join(", ", names);
    }

    private string Covariates()
    {
        var cohort = analysis.Plan.Cohort;
        var text = string.Join(", ", cohort.Covariates);
        if (cohort.Confounders.Count == 0)
            return text;

        var confounders = string.Join(", ", cohort.Confounders);
        return text is "" ? $"none; adjusted for {confounders}" : $"{text}; also adjusted for {confounders}";
    }

    private string FollowUp() =>
        $"{analysis.Censored:N0} censored before {words.Horizon}, "
        + $"and {analysis.Censoring.AtRiskAtTau:N0} still at risk then";

    private string Censoring()
    {
        var censoring = analysis.Censoring;
        var model = censoring.Model switch
        {
            V1.CensoringModel.Unspecified or V1.CensoringModel.Pooled => "pooled",
            V1.CensoringModel.ByArm => "by arm",
            V1.CensoringModel.ByState => "by arm and state",
            V1.CensoringModel.Cox => "Cox model",
            V1.CensoringModel.Auto => "by arm, state and covariates",
            _ => throw new UnreachableException($"Unknown censoring model {censoring.Model}."),
        };
        var weights = OptionSyntax.Spell(Wording.CensoringWeightsOf(analysis));
        return $"{model}, with {weights} weights up to {censoring.LargestWeight:F1}; "
            + $"effective sample size {censoring.EffectiveSampleSize:N0}";
    }

    /// <summary>The range of the propensity scores, and the largest standardised difference between the arms.</summary>
    private string Assignment()
    {
        var assignment = analysis.Assignment;
        var source = analysis.Plan.Cohort.Propensity switch
        {
            V1.Propensity.Known => "known probabilities",
            V1.Propensity.Auto => "flexible model",
            _ => "logistic model",
        };
        var range = $"from {assignment.LeastProbability:F2} to {assignment.GreatestProbability:F2}";
        var unweighted = assignment.Balance.Select(term => Math.Abs(term.Unweighted)).DefaultIfEmpty().Max();
        var weighted = assignment.Balance.Select(term => Math.Abs(term.Weighted)).DefaultIfEmpty().Max();
        return $"{source}, {range} for {(words.HasSeveralArms ? "an arm" : words.Treated)}; "
            + $"the arms differ by up to {unweighted:F2} SD in a covariate, and {weighted:F2} after weighting";
    }

    /// <summary>What to add of the curves, with a space before it; empty if they are not weighted.</summary>
    public string CurveWeights() =>
        ResultMessages.HasWeightedCurves(analysis) ? " Patients are weighted as in the arms' values." : "";

    private string AssignmentAssumption() =>
        analysis.Plan.Cohort.Propensity switch
        {
            V1.Propensity.Observed when analysis.Plan.Cohort.Strata.Count > 0 =>
                "All patients of a stratum were randomised with the same probability.",
            V1.Propensity.Auto =>
                "There is no unmeasured confounding, and the patients whom the values are for could have had each arm.",
            V1.Propensity.Unspecified or V1.Propensity.Observed =>
                "All patients were randomised with the same probability.",
            V1.Propensity.Known => "Patients were randomised with the probabilities given.",
            V1.Propensity.Logistic =>
                "There is no unmeasured confounding, and the logistic model for the arm is right.",
            _ => throw new UnreachableException($"Unknown propensity {analysis.Plan.Cohort.Propensity}."),
        };

    private string CensoringAssumption() =>
        analysis.Plan.Censoring switch
        {
            V1.CensoringModel.Unspecified or V1.CensoringModel.Pooled =>
                "Censoring has nothing to do with the arm, or with how patients fare.",
            V1.CensoringModel.ByArm => "Within each arm, censoring has nothing to do with how patients fare.",
            V1.CensoringModel.ByState => "Censoring depends on the arm and the current state only.",
            V1.CensoringModel.Cox => "Censoring depends on the arm and the covariates only, as a Cox model describes.",
            V1.CensoringModel.Auto => "Censoring depends on the arm, the current state and the covariates only.",
            _ => throw new UnreachableException($"Unknown censoring model {analysis.Plan.Censoring}."),
        };
}
