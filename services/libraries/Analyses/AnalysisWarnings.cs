using Sojourn.Estimation;
using Sojourn.Reports;
using Sojourn.Text;

namespace Sojourn.Analyses;

/// <summary>What a reader must know before relying on an analysis.</summary>
internal static class AnalysisWarnings
{
    private const int FewAtRisk = 10,
        FewChanges = 10;

    public static string[] For(CheckedPlan plan, V1.Analysis analysis) =>
        [
            .. new Wording(analysis).FailedChecks(),
            .. plan.Cohort.Warnings,
            .. OnFollowUp(plan, analysis.Censoring),
            .. OnAssignment(plan.Cohort, analysis.Assignment),
            .. OnRules(plan, analysis),
        ];

    private static IEnumerable<string> OnFollowUp(CheckedPlan plan, V1.CensoringFit censoring)
    {
        var cohort = plan.Cohort;
        var tau = NumberText.Short(cohort.Tau);
        if (cohort.Trial.LeftOut > 0)
            yield return $"The snapshot leaves out {Names.Count(cohort.Trial.LeftOut, "patient")} whose recorded events do not make a possible history. `sojourn list findings` names them.";
        if (plan.Plan.RepeatedLooks)
            yield return "This is one of repeated looks at accruing data, and its intervals are not adjusted for that. Picking the best of many versions overstates the evidence.";
        if (plan.TauWasChosen)
            yield return $"No τ was given, so it is {tau}, the 90th percentile of follow-up. Set it with --tau.";
        var early = Enumerable.Range(0, cohort.Count).Count(cohort.FollowUp.Paths.ChangesState);
        if (early < FewChanges && cohort.Arms.Members.Count(cohort.Trial.Paths.ChangesState) >= 10 * early)
        {
            yield return $"{(early == 0 ? "Nobody changes" : $"Only {Names.Count(early, "patient")} of {cohort.Count:N0} {(early == 1 ? "changes" : "change")}")} state by τ = {tau}, so there is next to nothing to learn a rule from. "
                + $"Follow-up goes on until {NumberText.Short(FollowUp.Quantile(cohort.Trial, cohort.Arms.Members, 1))}: is --tau in the same unit? For plain numbers, --time-unit converts nothing.";
        }

        if (censoring.LargestWeight > CensoringDiagnostics.ExtremeWeight)
        {
            yield return $"The censoring weights are extreme: one patient stands for up to {NumberText.Short(Math.Round(censoring.LargestWeight, 1))}, so a few patients drive the result."
                + (
                    censoring.HasSuggestedTau
                        ? $" Up to --tau {NumberText.Short(censoring.SuggestedTau)}, no weight is above {CensoringDiagnostics.ExtremeWeight}."
                        : ""
                );
        }
        else if (censoring.AtRiskAtTau is > 0 and < FewAtRisk && cohort.CensoredCount > 0)
        {
            yield return $"The late part of the result rests on few patients: {censoring.AtRiskAtTau} still at risk at τ = {tau}. Consider a smaller --tau.";
        }

        foreach (var treated in new[] { true, false })
        {
            if (cohort.CensoredLast(treated) is >= 0 and var last)
            {
                yield return $"Nobody in the arm '{cohort.ArmName(treated)}' is followed beyond {NumberText.Short(cohort.FollowUp.Ends[last])}, "
                    + $"so its value misses the time from then until τ = {tau}. Consider a smaller --tau.";
            }
        }

        if (!cohort.Trial.States.Any(state => state.Absorbing))
            yield return "No state is absorbing, so every patient whose follow-up ends before τ counts as censored. If a state such as death is final, name it with --absorbing.";
    }

    private static IEnumerable<string> OnAssignment(Cohort cohort, V1.Assignment assignment)
    {
        if (cohort.Settings.Propensity == Propensity.Logistic)
        {
            yield return "The arms were not randomised, so these results assume no unmeasured confounding: that nothing outside "
                + $"{string.Join(", ", [.. cohort.Settings.Covariates, .. cohort.Settings.Confounders])} bears on both the arm and the outcome. The data cannot check that.";
        }

        if (cohort.Settings.Propensity != Propensity.Observed)
            yield return "The state occupation and transition intensities by arm are not weighted by the probabilities of the arms, so they describe the arms and do not compare treatments.";
        if (assignment.ExtremeShare > 0)
        {
            yield return $"Overlap is poor: the probability of '{cohort.Arms.Treated}' is below 0.05 or above 0.95 for {Names.Count((long)Math.Round(assignment.ExtremeShare * cohort.Count), "patient")} "
                + $"(from {NumberText.Short(Math.Round(assignment.LeastProbability, 4))} to {NumberText.Short(Math.Round(assignment.GreatestProbability, 4))}). For such patients the data say little about the other arm.";
        }

        // Four standard errors: further than randomisation takes even the worst of many terms.
        var byChance = Math.Max(
            0.1,
            4 * Math.Sqrt(1.0 / cohort.TreatedCount + 1.0 / (cohort.Count - cohort.TreatedCount))
        );
        if (
            assignment.Balance.Where(term => Math.Abs(term.Weighted) > byChance).Select(term => term.Term).ToArray()
            is [_, ..] unbalanced
        )
        {
            yield return $"The arms differ in {Names.List(unbalanced)} by more than chance explains"
                + (
                    cohort.Settings.Propensity == Propensity.Observed
                        ? ". If they were not randomised alike for all, use --propensity logistic or --propensity-column."
                        : ", even after weighting, so the probabilities of the arms may be wrong."
                );
        }
    }

    private static IEnumerable<string> OnRules(CheckedPlan plan, V1.Analysis analysis)
    {
        if (plan.IsTooSmallToValidate)
        {
            yield return $"The trial is too small to validate: that takes {SequentialValidation.FewestPatients} patients, and {SequentialValidation.FewestInAnArm} in each arm. "
                + "Only the paper's estimates are given, and they cannot show that a rule helps.";
        }

        if (plan.Settings.Kernel == Kernel.Gaussian)
            yield return "The plug-in interval of a Gaussian-kernel rule has no theory behind it: the paper proves it for linear rules only, and a flexible rule flatters itself.";
        if (analysis.Rules[0].Folds < plan.Cohort.Count && plan.Settings.Method != Method.Augmented)
            yield return $"With {plan.Cohort.Count:N0} patients, tuning and the jackknife use {analysis.Rules[0].Folds}-fold cross-validation in place of leave-one-out.";
        foreach (var (rule, preference) in analysis.Rules.Zip(plan.Preferences))
        {
            var most = plan.Cohort.Tau * rule.Weights.Max();
            var largest = new[]
            {
                rule.PlugIn.Rule,
                rule.PlugIn.AllTreated,
                rule.PlugIn.AllControl,
                rule.Jackknife.Rule,
                rule.Validated?.Rule,
                rule.Validated?.AllTreated,
                rule.Validated?.AllControl,
            }.Max(value => value?.Estimate_ ?? 0);
            if (largest > most * (1 + 1e-9))
            {
                yield return $"For the weights {preference}, an estimated value ({NumberText.Short(largest)}) is more than any patient can have ({NumberText.Short(most)}). "
                    + "Weighted estimates are not bounded, least of all for a rule judged on the patients that it was fitted to. The arms' values are bounded; the others, which --details and the report show, are as estimated.";
            }
        }
    }
}
