using Sojourn.Estimation;

namespace Sojourn.Stages;

/// <summary>What a reader must know before relying on an analysis.</summary>
internal static class AnalysisWarnings
{
    private const int FewAtRisk = 10;

    public static IEnumerable<string> For(CheckedPlan plan, V1.CensoringFit censoring, V1.Inference inference) =>
        [.. plan.Cohort.Warnings, .. OnFollowUp(plan, censoring), .. OnRules(plan, inference)];

    private static IEnumerable<string> OnFollowUp(CheckedPlan plan, V1.CensoringFit censoring)
    {
        var cohort = plan.Cohort;
        var tau = NumberText.Short(cohort.Tau);
        if (plan.TauWasChosen)
            yield return $"No τ was given, so it is {tau}, the 90th percentile of follow-up. Set it with --tau.";
        if (censoring.LargestWeight > CensoringDiagnostics.ExtremeWeight)
        {
            yield return $"The censoring weights are extreme: one patient stands for up to {NumberText.Short(Math.Round(censoring.LargestWeight, 1))}, so a few patients drive the result." +
                (censoring.HasSuggestedTau ? $" Up to --tau {NumberText.Short(censoring.SuggestedTau)}, no weight is above {CensoringDiagnostics.ExtremeWeight}." : "");
        }
        else if (censoring.AtRiskAtTau is > 0 and < FewAtRisk && cohort.CensoredCount > 0)
        {
            yield return $"The late part of the result rests on few patients: {censoring.AtRiskAtTau} still at risk at τ = {tau}. Consider a smaller --tau.";
        }

        foreach (var treated in new[] { true, false })
        {
            if (cohort.CensoredLast(treated) is >= 0 and var last)
            {
                yield return $"Nobody in the arm '{cohort.ArmName(treated)}' is followed beyond {NumberText.Short(cohort.FollowUp.Ends[last])}, " +
                    $"so its value misses the time from then until τ = {tau}. Consider a smaller --tau.";
            }
        }

        if (!cohort.Trial.States.Any(state => state.Absorbing))
            yield return "No state is absorbing, so every patient whose follow-up ends before τ counts as censored. If a state such as death is final, name it with --absorbing.";
    }

    private static IEnumerable<string> OnRules(CheckedPlan plan, V1.Inference inference)
    {
        if (plan.Settings.Kernel == Kernel.Gaussian)
            yield return "The plug-in interval of a Gaussian-kernel rule has no theory behind it: the paper proves it for linear rules only, and a flexible rule flatters itself.";
        if (inference.Rules[0].Folds < plan.Cohort.Count)
            yield return $"With {plan.Cohort.Count:N0} patients, tuning and the jackknife use {inference.Rules[0].Folds}-fold cross-validation in place of leave-one-out.";
        foreach (var (rule, preference) in inference.Rules.Zip(plan.Preferences))
        {
            var most = plan.Cohort.Tau * rule.Weights.Max();
            var largest = new[] { rule.PlugIn.Rule, rule.PlugIn.AllTreated, rule.PlugIn.AllControl, rule.Jackknife.Rule }.Max(value => value.Estimate_);
            if (largest > most * (1 + 1e-9))
            {
                yield return $"For the weights {preference}, an estimated value ({NumberText.Short(largest)}) is more than any patient can have ({NumberText.Short(most)}). " +
                    "Weighted estimates are not bounded, least of all for a rule judged on the patients that it was fitted to. It is shown as estimated.";
            }
        }
    }
}
