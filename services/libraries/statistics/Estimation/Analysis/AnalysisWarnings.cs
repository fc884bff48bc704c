using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>What a reader must know before relying on an analysis. Each method gives one warning, or null.</summary>
/// <param name="cohort">With its histories as they were seen.</param>
internal sealed class AnalysisWarnings(Cohort cohort, RuleSettings settings, GivenRule? given, bool wantsValidation)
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

    private readonly string tau = NumberText.Brief(cohort.Tau);

    public GivenRule? GivenRule => given;
    public bool IsTooSmallToValidate => wantsValidation && cohort.CanTailor && !SequentialValidation.IsPossible(cohort);

    /// <summary>The cohort's own come first. A code that has been released keeps its meaning.</summary>
    /// <param name="folds">The number of folds behind the rules' tuning.</param>
    public AnalysisWarning[] All(
        CensoringDiagnostics censoring,
        AssignmentDiagnostics assignment,
        int folds,
        IEnumerable<EstimateRow> estimates
    )
    {
        var extremeWeights = ExtremeWeights(censoring);
        (string Code, string? Text)[] warnings =
        [
            ("TAU_CHOSEN", ChosenTau()),
            ("FEW_CHANGES_OF_STATE", FewChangesOfState()),
            ("EXTREME_WEIGHTS", extremeWeights),
            ("FEW_AT_RISK", extremeWeights is null ? FewAtRiskAtTau(censoring.AtRiskAtTau) : null),
            .. cohort.Arms.Indices.Select(arm => ("ARM_ENDS_EARLY", ArmEndsEarly(arm))),
            ("NO_ABSORBING_STATE", NoAbsorbingState()),
            ("FOLLOW_UP_ENDS_AT_VISITS", cohort.Trial.SeesStatesAtVisits ? LastVisits.Warning(cohort) : null),
            (
                "UNEVEN_VISITS",
                cohort.Trial.Visits is { States: [] } visits ? VisitSpacing.Warning(cohort, visits.Times) : null
            ),
            ("NOT_RANDOMISED", cohort.ConfoundingWarning),
            ("NOT_ADJUSTED", NotAdjusted()),
            ("UNWEIGHTED_CURVES", UnweightedCurves()),
            ("POOR_OVERLAP", PoorOverlap(assignment)),
            ("IMBALANCE", Imbalance(assignment)),
            ("GIVEN_RULE_UNDECIDED", GivenRuleUndecided()),
            ("GIVEN_RULE_CONSTANT", GivenRuleForEveryone()),
            ("TOO_SMALL_TO_VALIDATE", TooSmallToValidate()),
            ("GAUSSIAN_PLUG_IN", GaussianPlugIn()),
            ("FOLDS_FOR_LEAVE_ONE_OUT", FoldsForLeaveOneOut(folds)),
            .. estimates.GroupBy(row => row.Preference).Select(rows => ("IMPOSSIBLE_VALUE", ImpossibleValue(rows))),
        ];
        var raised = warnings.Where(warning => warning.Text is not null);
        return
        [
            .. cohort.CodedWarnings,
            .. new DesignWarnings(cohort).All(assignment),
            .. raised.Select(warning => new AnalysisWarning(warning.Code, warning.Text!)),
        ];
    }

    private static string Rounded(double value, int decimals) => NumberText.Brief(Math.Round(value, decimals));

    private string? ChosenTau() =>
        cohort.TauWasChosen
            ? $"No τ was given, so it is {tau}, the 90th percentile of follow-up. Set it with `tau`."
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
            + $"Follow-up goes on until {longest}: is `tau` in the same unit?";
    }

    private static string? ExtremeWeights(CensoringDiagnostics censoring)
    {
        if (censoring.LargestWeight <= CensoringDiagnostics.ExtremeWeight)
            return null;
        var warning =
            "The censoring weights are extreme: "
            + $"one patient stands for up to {Rounded(censoring.LargestWeight, 1)}, so a few patients drive the "
            + "result.";
        if (censoring.SuggestedTau is not { } suggested)
            return warning;
        return $"{warning} Up to `tau` {NumberText.Brief(suggested)}, "
            + $"no weight is above {CensoringDiagnostics.ExtremeWeight}.";
    }

    private string? FewAtRiskAtTau(int atRisk)
    {
        if (atRisk is 0 or >= FewAtRisk || cohort.CensoredCount == 0)
            return null;
        return $"The late part of the result rests on few patients: {atRisk} still at risk at τ = {tau}. "
            + "Consider a smaller `tau`.";
    }

    private string? ArmEndsEarly(int arm)
    {
        if (cohort.CensoredLast(arm) is not { } last)
            return null;
        var end = NumberText.Brief(cohort.FollowUp.Ends[last]);
        return $"Nobody in the arm '{cohort.Arms.Labels[arm]}' is followed beyond {end}, "
            + $"so its value misses the time from then until τ = {tau}. Consider a smaller `tau`.";
    }

    private string? NoAbsorbingState()
    {
        if (cohort.Trial.States.Any(state => state.Absorbing))
            return null;
        return "No state is absorbing, so every patient whose follow-up ends before τ counts as censored.";
    }

    /// <summary>For data that name their confounders, if the analysis leaves any out.</summary>
    private string? NotAdjusted()
    {
        var adjusted = cohort.Settings;
        var named = cohort.Trial.Confounders;
        if (named.Length > 0 && adjusted.Propensity == Propensity.Observed)
        {
            return "The arms were not randomised, but are analysed as if they had been. "
                + $"Differences between them may be due to {Names.List(named)}, and not to the treatment.";
        }

        if (adjusted is { Propensity: Propensity.Auto, Covariates: [], Confounders: [] })
            return "The arms were not randomised, and nothing is adjusted for. Name the `confounders`.";

        string[] omitted = [.. named.Except(adjusted.Covariates).Except(adjusted.Confounders)];
        if (omitted is [] || !adjusted.IsObservational)
            return null;
        return $"The data name {Names.List(omitted)} among their confounders, which this analysis does not adjust for.";
    }

    private string? UnweightedCurves()
    {
        if (cohort.Settings.Propensity == Propensity.Observed || cohort.Settings.HasWeightedCurves)
            return null;
        return "The state occupation and transition intensities by arm are not weighted "
            + "by the probabilities of the arms, so they describe the arms and do not compare treatments.";
    }

    private string? PoorOverlap(AssignmentDiagnostics assignment)
    {
        if (assignment.ExtremeShare == 0 || cohort.Settings.Target != TargetPopulation.All)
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

    private string? Imbalance(AssignmentDiagnostics assignment)
    {
        // A check has since taken the place of this warning.
        if (cohort.Settings.Algorithms.ChecksDesign)
            return null;

        // The standard error of a standardised difference between randomised arms is √(1/n₁ + 1/n₀).
        var standardError = Math.Sqrt(cohort.Arms.Indices.Sum(arm => 1.0 / cohort.SizeOf(arm)));
        var byChance = Math.Max(NegligibleImbalance, ImbalanceInStandardErrors * standardError);
        var beyondChance = assignment.Balance.Where(term => Math.Abs(term.Weighted) > byChance);
        string[] terms = [.. beyondChance.Select(term => term.Term)];
        if (terms.Length == 0)
            return null;
        var finding = $"The arms differ in {Names.List(terms)} by more than chance explains";
        return cohort.Settings.Propensity == Propensity.Observed
            ? $"{finding}. If they were not randomised alike for all, use `propensity: Logistic` or `propensityColumn`."
            : $"{finding}, even after weighting, so the probabilities of the arms may be wrong.";
    }

    private string? GivenRuleUndecided()
    {
        if (given is not { Undecided: > 0 and var undecided })
            return null;

        var fate = given.NamesArms
            ? "A condition that is left open counts as not holding."
            : $"They get '{cohort.Arms.Control}' under it.";
        return $"The given rule cannot be worked out for {Names.Count(undecided, "patient")}, as a value is missing. "
            + $"{fate} To decide otherwise, use missing(COLUMN) in `givenRule`.";
    }

    private string? GivenRuleForEveryone()
    {
        if (given is null || given.Arms.Distinct().Count() > 1)
            return null;

        var whom = given.Arms[0] == Arms.ControlIndex ? "none" : "all";
        var finding = given.NamesArms ? $"gives '{cohort.Arms.Labels[given.Arms[0]]}' to all" : $"holds for {whom}";
        return $"The given rule {finding} of the patients. Check its values and units against the data.";
    }

    private string? TooSmallToValidate()
    {
        if (!IsTooSmallToValidate)
            return null;
        return $"{SequentialValidation.TooSmall(cohort)} "
            + (cohort.Decisions is null ? "Only the paper's estimates are given" : "Only the regimes' values are given")
            + ", and they cannot show that a rule helps.";
    }

    private string? GaussianPlugIn()
    {
        if (settings.Kernel != Kernel.Gaussian)
            return null;
        return "The plug-in interval of a Gaussian-kernel rule has no theory behind it: "
            + "the paper proves it for linear rules only, and a flexible rule flatters itself.";
    }

    private string? FoldsForLeaveOneOut(int folds)
    {
        if (folds >= cohort.Count || cohort.Sampling.IsClustered || settings.Method is Method.Augmented or Method.Auto)
            return null;
        return $"With {cohort.Count:N0} patients, tuning and the jackknife use {folds}-fold cross-validation "
            + "in place of leave-one-out.";
    }

    private string? ImpossibleValue(IGrouping<Preference, EstimateRow> rows)
    {
        var preference = rows.Key;
        var largest = rows.Where(row => row.Quantity is Quantity.Rule or Quantity.Arm)
            .Where(row =>
                row.Estimator is Estimator.PlugIn or Estimator.Jackknife or Estimator.Validated or Estimator.Regimes
            )
            .Max(row => (double?)row.Value.Estimate)
            ?? 0;
        var possible = cohort.Tau * preference.Values.Max();
        if (largest <= possible * (1 + Rounding))
            return null;
        return $"For the weights {preference}, an estimated value ({NumberText.Brief(largest)}) "
            + $"is more than any patient can have ({NumberText.Brief(possible)}). "
            + "Weighted estimates are not bounded, least of all for a rule judged on the patients that it was "
            + "fitted to.";
    }
}
