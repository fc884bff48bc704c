using Sojourn.Estimation;
using Sojourn.Reports;
using Sojourn.Text;

namespace Sojourn.Analyses;

/// <summary>
/// What a reader must know before relying on an analysis. The warnings are stored with it and are the same in every
/// interface, so they name a setting by its flag. Each method gives one warning, or null.
/// </summary>
internal sealed class AnalysisWarnings(CheckedPlan plan, V1.Analysis analysis)
{
    /// <summary>Below this number at risk, survival curves are by custom no longer drawn.</summary>
    private const int FewAtRisk = 10;

    /// <summary>The usual least number of events for each coefficient of a model.</summary>
    private const int FewChanges = 10;

    /// <summary>
    /// If this many times more patients change state after τ than before it, τ may be in the wrong unit.
    /// </summary>
    private const int ManyTimesMore = 10;

    /// <summary>The standardised difference below which a term is by custom called balanced.</summary>
    private const double NegligibleImbalance = 0.1;

    /// <summary>Further than randomisation takes even the worst of many terms.</summary>
    private const double ImbalanceInStandardErrors = 4;

    private const double Rounding = 1e-9;

    private readonly Cohort cohort = plan.Cohort;
    private readonly string tau = NumberText.Brief(plan.Cohort.Tau);

    /// <summary>A code that has been released keeps its meaning. docs/choosing.md lists them.</summary>
    public Warning[] All()
    {
        Warning?[] warnings =
        [
            .. new Wording(analysis).FailedChecks().Select(text => new Warning("CHECK_FAILED", text)),
            .. cohort.CodedWarnings,
            Warning.Of("IMPOSSIBLE_HISTORIES", PatientsLeftOut()),
            RepeatedLooks(),
            Warning.Of("TAU_CHOSEN", ChosenTau()),
            Warning.Of("FEW_CHANGES_OF_STATE", FewChangesOfState()),
            Warning.Of("EXTREME_WEIGHTS", ExtremeWeights()) ?? Warning.Of("FEW_AT_RISK", FewAtRiskAtTau()),
            .. cohort.Arms.Indices.Select(arm => Warning.Of("ARM_ENDS_EARLY", ArmEndsEarly(arm))),
            Warning.Of("NO_ABSORBING_STATE", NoAbsorbingState()),
            Visits(),
            Warning.Of("NOT_RANDOMISED", cohort.ConfoundingWarning),
            Warning.Of("NOT_ADJUSTED", NotAdjusted()),
            Warning.Of("UNWEIGHTED_CURVES", UnweightedCurves()),
            Warning.Of("POOR_OVERLAP", PoorOverlap()),
            Warning.Of("IMBALANCE", Imbalance()),
            Warning.Of("GIVEN_RULE_UNDECIDED", GivenRuleUndecided()),
            Warning.Of("GIVEN_RULE_CONSTANT", GivenRuleForEveryone()),
            Warning.Of("TOO_SMALL_TO_VALIDATE", TooSmallToValidate()),
            Warning.Of("GAUSSIAN_PLUG_IN", GaussianPlugIn()),
            Warning.Of("FOLDS_FOR_LEAVE_ONE_OUT", FoldsForLeaveOneOut()),
            .. analysis
                .Rules.Zip(plan.Preferences, ImpossibleValue)
                .Select(text => Warning.Of("IMPOSSIBLE_VALUE", text)),
        ];
        return [.. warnings.OfType<Warning>()];
    }

    private static string Rounded(double value, int decimals) => NumberText.Brief(Math.Round(value, decimals));

    private string? PatientsLeftOut()
    {
        if (cohort.Trial.LeftOut == 0)
            return null;
        return $"The snapshot leaves out {Names.Count(cohort.Trial.LeftOut, "patient")} whose recorded events "
            + "do not make a possible history. `sojourn list findings` names them.";
    }

    private Warning? RepeatedLooks()
    {
        if (!plan.Plan.RepeatedLooks)
            return null;
        if (!plan.Plan.HasLevel)
        {
            return new(
                "REPEATED_LOOKS",
                "This is one of repeated looks at accruing data, and its intervals are not adjusted for that. "
                    + "Picking the best of many versions overstates the evidence."
            );
        }

        var look = new LookWording(plan.Plan);
        if (!look.HasNothingToSpend)
            return new("PLANNED_LOOK", look.Guarantee);
        return new(
            look.IsAllSpent ? "ERROR_RATE_SPENT" : "NOTHING_TO_SPEND",
            $"{look.WhyNoVerdict} The intervals here are not adjusted for repeated looks."
        );
    }

    private string? ChosenTau() =>
        plan.TauWasChosen
            ? $"No τ was given, so it is {tau}, the 90th percentile of follow-up. Set it with --tau."
            : null;

    private string? FewChangesOfState()
    {
        var byTau = Enumerable.Range(0, cohort.Count).Count(cohort.FollowUp.Paths.ChangesState);
        if (byTau >= FewChanges || cohort.Arms.Members.Count(cohort.Trial.Paths.ChangesState) < ManyTimesMore * byTau)
            return null;
        var who = byTau switch
        {
            0 => "Nobody changes",
            1 => $"Only 1 patient of {cohort.Count:N0} changes",
            _ => $"Only {byTau} patients of {cohort.Count:N0} change",
        };
        var longest = NumberText.Brief(FollowUp.Quantile(cohort.Trial, cohort.Arms.Members, 1));
        return $"{who} state by τ = {tau}, so there is next to nothing to learn a rule from. "
            + $"Follow-up goes on until {longest}: is --tau in the same unit? "
            + "For plain numbers, --time-unit converts nothing.";
    }

    private string? ExtremeWeights()
    {
        var censoring = analysis.Censoring;
        if (censoring.LargestWeight <= CensoringDiagnostics.ExtremeWeight)
            return null;
        var warning =
            "The censoring weights are extreme: "
            + $"one patient stands for up to {Rounded(censoring.LargestWeight, 1)}, so a few patients drive the "
            + "result.";
        if (!censoring.HasSuggestedTau)
            return warning;
        return $"{warning} Up to --tau {NumberText.Brief(censoring.SuggestedTau)}, "
            + $"no weight is above {CensoringDiagnostics.ExtremeWeight}.";
    }

    private string? FewAtRiskAtTau()
    {
        var atRisk = analysis.Censoring.AtRiskAtTau;
        if (atRisk is 0 or >= FewAtRisk || cohort.CensoredCount == 0)
            return null;
        return $"The late part of the result rests on few patients: {atRisk} still at risk at τ = {tau}. "
            + "Consider a smaller --tau.";
    }

    private string? ArmEndsEarly(int arm)
    {
        if (cohort.CensoredLast(arm) is not { } last)
            return null;
        var end = NumberText.Brief(cohort.FollowUp.Ends[last]);
        return $"Nobody in the arm '{cohort.Arms.Labels[arm]}' is followed beyond {end}, "
            + $"so its value misses the time from then until τ = {tau}. Consider a smaller --tau.";
    }

    private string? NoAbsorbingState()
    {
        if (cohort.Trial.States.Any(state => state.Absorbing))
            return null;
        return "No state is absorbing, so every patient whose follow-up ends before τ counts as censored. "
            + "If a state such as death is final, name it with --absorbing.";
    }

    private Warning? Visits()
    {
        if (cohort.Trial.Visits is not { } visits)
            return null;
        return cohort.Trial.SeesStatesAtVisits
            ? Warning.Of("FOLLOW_UP_ENDS_AT_VISITS", LastVisits.Warning(cohort))
            : Warning.Of("UNEVEN_VISITS", VisitSpacing.Warning(cohort, visits.Times));
    }

    /// <summary>For data that name their confounders, if the analysis leaves any out.</summary>
    private string? NotAdjusted()
    {
        var settings = cohort.Settings;
        var named = cohort.Trial.Confounders;
        if (named.Length > 0 && settings.Propensity == Propensity.Observed)
        {
            return "The arms were not randomised, but are analysed as if they had been. "
                + $"Differences between them may be due to {Names.List(named)}, and not to the treatment.";
        }

        string[] omitted = [.. named.Except(settings.Covariates).Except(settings.Confounders)];
        if (omitted is [] || settings.Propensity != Propensity.Logistic)
            return null;
        return $"The data name {Names.List(omitted)} among their confounders, which this analysis does not adjust for.";
    }

    private string? UnweightedCurves()
    {
        if (cohort.Settings.Propensity == Propensity.Observed)
            return null;
        return "The state occupation and transition intensities by arm are not weighted "
            + "by the probabilities of the arms, so they describe the arms and do not compare treatments.";
    }

    private string? PoorOverlap()
    {
        var assignment = analysis.Assignment;
        if (assignment.ExtremeShare == 0)
            return null;
        var patients = Names.Count((long)Math.Round(assignment.ExtremeShare * cohort.Count), "patient");
        var range = $"from {Rounded(assignment.LeastProbability, 4)} to {Rounded(assignment.GreatestProbability, 4)}";
        if (cohort.Arms.AreSeveral)
        {
            var least = Rounded(AssignmentDiagnostics.ExtremeShareOfEven / cohort.Arms.Count, 3);
            return $"Overlap is poor: the probability of some arm is below {least} for {patients} ({range}). "
                + "For such patients the data say little about that arm.";
        }

        return $"Overlap is poor: the probability of '{cohort.Arms.Treated}' is below 0.05 or above 0.95 "
            + $"for {patients} ({range}). For such patients the data say little about the other arm.";
    }

    private string? Imbalance()
    {
        // The standard error of a standardised difference between randomised arms is √(1/n₁ + 1/n₀).
        var standardError = Math.Sqrt(cohort.Arms.Indices.Sum(arm => 1.0 / cohort.SizeOf(arm)));
        var byChance = Math.Max(NegligibleImbalance, ImbalanceInStandardErrors * standardError);
        var beyondChance = analysis.Assignment.Balance.Where(term => Math.Abs(term.Weighted) > byChance);
        string[] terms = [.. beyondChance.Select(term => term.Term)];
        if (terms.Length == 0)
            return null;
        var finding = $"The arms differ in {Names.List(terms)} by more than chance explains";
        return cohort.Settings.Propensity == Propensity.Observed
            ? $"{finding}. If they were not randomised alike for all, use --propensity logistic or --propensity-column."
            : $"{finding}, even after weighting, so the probabilities of the arms may be wrong.";
    }

    private string? GivenRuleUndecided()
    {
        if (plan.GivenRule is not { Undecided: > 0 and var undecided })
            return null;

        return $"The given rule cannot be worked out for {Names.Count(undecided, "patient")}, as a value is missing. "
            + $"They get '{cohort.Arms.Control}' under it. To decide otherwise, use missing(COLUMN) in --rule.";
    }

    private string? GivenRuleForEveryone()
    {
        if (plan.GivenRule is not { TreatedShare: 0 or 1 } given)
            return null;

        var whom = given.TreatedShare == 0 ? "none" : "all";
        return $"The given rule holds for {whom} of the patients. Check its values and units against the data.";
    }

    private string? TooSmallToValidate()
    {
        if (!plan.IsTooSmallToValidate)
            return null;
        return $"The trial is too small to validate: that takes {SequentialValidation.FewestPatients} patients, "
            + $"and {SequentialValidation.FewestInAnArm} in each arm. "
            + (cohort.Decisions is null ? "Only the paper's estimates are given" : "Only the regimes' values are given")
            + ", and they cannot show that a rule helps.";
    }

    private string? GaussianPlugIn()
    {
        if (plan.Settings.Kernel != Kernel.Gaussian)
            return null;
        return "The plug-in interval of a Gaussian-kernel rule has no theory behind it: "
            + "the paper proves it for linear rules only, and a flexible rule flatters itself.";
    }

    private string? FoldsForLeaveOneOut()
    {
        var folds = analysis.Rules[0].Folds;
        if (folds >= cohort.Count || plan.Settings.Method is Method.Augmented or Method.Auto)
            return null;
        return $"With {cohort.Count:N0} patients, tuning and the jackknife use {folds}-fold cross-validation "
            + "in place of leave-one-out.";
    }

    private string? ImpossibleValue(V1.Rule rule, Preference preference)
    {
        static V1.Estimate?[] WithArms(V1.RuleValues? values) =>
            [values?.Rule, values?.AllTreated, values?.AllControl, .. values?.Arms.Select(arm => arm.Value) ?? []];

        V1.Estimate?[] values =
        [
            .. WithArms(rule.PlugIn),
            rule.Jackknife?.Rule,
            .. WithArms(rule.Validated),
            .. rule.Regimes.Select(regime => regime.Value),
        ];
        var largest = values.Max(value => value?.Estimate_ ?? 0);
        var possible = cohort.Tau * rule.Weights.Max();
        if (largest <= possible * (1 + Rounding))
            return null;
        return $"For the weights {preference}, an estimated value ({NumberText.Brief(largest)}) "
            + $"is more than any patient can have ({NumberText.Brief(possible)}). "
            + "Weighted estimates are not bounded, least of all for a rule judged on the patients that it was "
            + "fitted to. "
            + "The arms' values are bounded; the others, which --details and the report show, are as estimated.";
    }
}
