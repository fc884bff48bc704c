using Sojourn.Reports;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>Results as CSV on standard output, with numbers in full precision.</summary>
internal static class CsvOutput
{
    private const string GivenRule = "givenRule";

    private static readonly string[] AnalysisHeadings =
    [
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
        "advised_arm",
    ];

    private static readonly string[] RecommendationHeadings =
    [
        "patient_id",
        "arm",
        "decision_value",
        "rule_id",
        "weights",
        "warnings",
        "advised_arm",
        "verdict",
    ];

    /// <summary>One row for each rule, estimator and quantity. The last two are named as in the JSON.</summary>
    public static void Write(V1.Analysis analysis) =>
        Output.ToFileOrResults(path: null, writer => WriteAnalysis(new CsvWriter(writer), analysis));

    /// <summary>The columns of a forecast follow the others, and only for an analysis whose rules make one.</summary>
    public static void Write(V1.Analysis analysis, IEnumerable<V1.Recommendation> recommendations) =>
        Output.ToFileOrResults(path: null, writer =>
            WriteRecommendations(new CsvWriter(writer), analysis, recommendations)
        );

    private static void WriteAnalysis(CsvWriter csv, V1.Analysis analysis)
    {
        csv.Texts(AnalysisHeadings).EndRow();
        foreach (var rule in analysis.Rules)
        {
            WriteEstimator(csv, analysis, rule, "validated", rule.Validated);
            WriteEstimator(csv, analysis, rule, "plugIn", rule.PlugIn);
            WriteEstimator(csv, analysis, rule, "jackknife", rule.Jackknife);
            WriteEstimator(csv, analysis, rule, GivenRule, rule.GivenRule?.Values);
        }
    }

    private static void WriteEstimator(
        CsvWriter csv,
        V1.Analysis analysis,
        V1.Rule rule,
        string estimator,
        V1.RuleValues? values
    )
    {
        if (values is null)
            return;

        var cohort = analysis.Plan.Cohort;
        var isGiven = estimator is GivenRule;
        var instruction = isGiven ? analysis.Plan.GivenRule : new Wording(analysis).Rule(rule).Instruction();
        var treatedShare = isGiven ? rule.GivenRule.TreatedShare : rule.TreatedShare;
        foreach (var quantity in V1.RuleValues.Descriptor.Fields.InDeclarationOrder())
        {
            var estimate = (V1.Estimate)quantity.Accessor.GetValue(values);
            csv.Texts(analysis.AnalysisId, rule.RuleId, string.Join(' ', rule.Weights));
            csv.Texts(cohort.Treated, cohort.Control, instruction).Number(treatedShare);
            csv.Texts(estimator, quantity.JsonName);
            csv.Number(estimate.Estimate_).Number(estimate.StandardError);
            csv.Number(estimate.Lower).Number(estimate.Upper);
            csv.Number(estimate.SimultaneousLower).Number(estimate.SimultaneousUpper);
            csv.Texts(analysis.Plan.TimeUnit, Spell(rule.Advice?.Verdict), rule.Advice?.Arm ?? "");
            csv.EndRow();
        }
    }

    private static void WriteRecommendations(
        CsvWriter csv,
        V1.Analysis analysis,
        IEnumerable<V1.Recommendation> recommendations
    )
    {
        var forecastHeadings = analysis.Rules[0].Blend.Count > 0 ? ForecastHeadings(analysis) : [];
        csv.Texts([.. RecommendationHeadings, .. forecastHeadings]).EndRow();
        foreach (var advice in recommendations)
        {
            csv.Texts(advice.PatientId, advice.Arm);
            csv.Number(advice.HasDecisionValue ? advice.DecisionValue : null);
            csv.Texts(advice.RuleId, string.Join(' ', advice.Weights), string.Join(' ', advice.Warnings));
            csv.Texts(advice.AdvisedArm, Spell(advice.Verdict));
            if (advice.Expected.Count > 0)
                WriteForecast(csv, advice);
            else
                csv.Texts(Array.ConvertAll(forecastHeadings, _ => ""));
            csv.EndRow();
        }
    }

    private static string[] ForecastHeadings(V1.Analysis analysis)
    {
        IEnumerable<string> OfArm(string arm) =>
            analysis.States.Select(state => $"{arm}_time_in_{state.Name}").Prepend($"{arm}_value");

        return ["own_weights", "gain", "gain_lower", "gain_upper", .. OfArm("treated"), .. OfArm("control")];
    }

    private static void WriteForecast(CsvWriter csv, V1.Recommendation advice)
    {
        csv.Texts(string.Join(' ', advice.OwnWeights));
        csv.Number(advice.Gain.Estimate_).Number(advice.Gain.Lower).Number(advice.Gain.Upper);
        foreach (var number in advice.Expected.SelectMany(outcome => outcome.TimeInStates.Prepend(outcome.Value)))
            csv.Number(number);
    }

    private static string Spell(V1.Verdict? verdict) =>
        verdict is null or V1.Verdict.Unspecified ? "" : OptionSyntax.Spell(verdict);
}
