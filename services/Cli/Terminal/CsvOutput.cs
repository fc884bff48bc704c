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
            WriteRows(csv, analysis, rule, "regimes", rule.Regimes.Select(regime => (regime.Label, regime.Value)));
            WriteRows(csv, analysis, rule, "earliest", ArmValues(rule.Earliest));
            WriteRows(csv, analysis, rule, "latest", ArmValues(rule.Latest));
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
        if (values is not null)
            WriteRows(csv, analysis, rule, estimator, Quantities(values));
    }

    /// <summary>With several arms or with regimes, "all" and "versus" are followed by a colon and the label.</summary>
    private static (string Name, V1.Estimate Estimate)[] Quantities(V1.RuleValues values) =>
        values.Arms.Count > 0
            ?
            [
                ("rule", values.Rule),
                .. values.Arms.Select(arm => ($"all:{arm.Arm}", arm.Value)),
                .. values.Arms.Select(arm => ($"versus:{arm.Arm}", arm.Gain)),
            ]
            :
            [
                ("rule", values.Rule),
                ("allTreated", values.AllTreated),
                ("allControl", values.AllControl),
                ("versusTreated", values.VersusTreated),
                ("versusControl", values.VersusControl),
            ];

    private static IEnumerable<(string Name, V1.Estimate Estimate)> ArmValues(V1.ArmBound? bound) =>
        bound?.ArmValues.Select(arm => ($"all:{arm.Arm}", arm.Value)) ?? [];

    private static void WriteRows(
        CsvWriter csv,
        V1.Analysis analysis,
        V1.Rule rule,
        string estimator,
        IEnumerable<(string Name, V1.Estimate Estimate)> quantities
    )
    {
        var cohort = analysis.Plan.Cohort;
        var isGiven = estimator is GivenRule;
        var instruction = isGiven ? analysis.Plan.GivenRule : new Wording(analysis).Rule(rule).Instruction();
        var treatedShare = isGiven ? rule.GivenRule.TreatedShare : rule.TreatedShare;
        foreach (var (quantity, estimate) in quantities)
        {
            csv.Texts(analysis.AnalysisId, rule.RuleId, string.Join(' ', rule.Weights));
            csv.Texts(cohort.Treated, cohort.Control, instruction).Number(cohort.Arms.Count > 0 ? null : treatedShare);
            csv.Texts(estimator, quantity);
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
        var makesForecasts = analysis.Rules[0] is { SimpleRule: not null, SecondRules.Count: 0 };
        var forecastHeadings = makesForecasts ? ForecastHeadings(analysis) : [];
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

        string[] arms = analysis.Plan.Cohort.Arms.Count > 0 ? [.. analysis.Plan.Cohort.Arms] : ["treated", "control"];
        return ["own_weights", "gain", "gain_lower", "gain_upper", .. arms.SelectMany(OfArm)];
    }

    private static void WriteForecast(CsvWriter csv, V1.Recommendation advice)
    {
        csv.Texts(string.Join(' ', advice.OwnWeights));
        csv.Number(advice.Gain?.Estimate_).Number(advice.Gain?.Lower).Number(advice.Gain?.Upper);
        foreach (var number in advice.Expected.SelectMany(outcome => outcome.TimeInStates.Prepend(outcome.Value)))
            csv.Number(number);
    }

    private static string Spell(V1.Verdict? verdict) =>
        verdict is null or V1.Verdict.Unspecified ? "" : OptionSyntax.Spell(verdict);
}
