using Sojourn.Reports;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>Results as CSV, with numbers in full precision.</summary>
internal static class CsvOutput
{
    /// <summary>One row for each rule, estimator and quantity.</summary>
    public static void Write(V1.Analysis analysis) => Output.ToFileOrResults(null, writer =>
        {
            var (csv, words) = (new CsvWriter(writer), new Wording(analysis));
            csv.Texts(
                    "analysis_id",
                    "rule_id",
                    "weights",
                    "treated",
                    "control",
                    "rule",
                    "treated_share",
                    "estimator",
                    "quantity",
                    "estimate",
                    "standard_error",
                    "lower",
                    "upper",
                    "simultaneous_lower",
                    "simultaneous_upper",
                    "unit",
                    "verdict",
                    "advised_arm"
                )
                .EndRow();
            foreach (var rule in analysis.Rules)
            {
                foreach (
                    var (estimator, values) in new[]
                    {
                        ("validated", rule.Validated),
                        ("plugIn", rule.PlugIn),
                        ("jackknife", rule.Jackknife),
                    }.Where(each => each.Item2 is not null)
                )
                {
                    foreach (
                        var (quantity, value) in V1
                            .RuleValues.Descriptor.Fields.InDeclarationOrder()
                            .Select(field => (field.JsonName, (V1.Estimate)field.Accessor.GetValue(values)))
                    )
                    {
                        csv.Texts(
                                analysis.AnalysisId,
                                rule.RuleId,
                                string.Join(' ', rule.Weights),
                                analysis.Plan.Cohort.Treated,
                                analysis.Plan.Cohort.Control,
                                words.Rule(rule)
                            )
                            .Number(rule.TreatedShare)
                            .Texts(estimator, quantity)
                            .Number(value.Estimate_)
                            .Number(value.StandardError)
                            .Number(value.Lower)
                            .Number(value.Upper)
                            .Number(value.SimultaneousLower)
                            .Number(value.SimultaneousUpper)
                            .Texts(analysis.Plan.TimeUnit, Spell(rule.Advice?.Verdict), rule.Advice?.Arm ?? "")
                            .EndRow();
                    }
                }
            }
        });

    public static void Write(IEnumerable<V1.Recommendation> recommendations) => Output.ToFileOrResults(null, writer =>
        {
            var csv = new CsvWriter(writer);
            csv.Texts("patient_id", "arm", "decision_value", "rule_id", "weights", "warnings", "advised_arm", "verdict")
                .EndRow();
            foreach (var advice in recommendations)
                csv.Texts(advice.PatientId, advice.Arm)
                    .Number(advice.HasDecisionValue ? advice.DecisionValue : null)
                    .Texts(
                        advice.RuleId,
                        string.Join(' ', advice.Weights),
                        string.Join(' ', advice.Warnings),
                        advice.AdvisedArm,
                        Spell(advice.Verdict)
                    )
                    .EndRow();
        });

    private static string Spell(V1.Verdict? verdict) =>
        verdict is null or V1.Verdict.Unspecified ? "" : Messages.OptionText.Spell(verdict);
}
