using Sojourn.Messages;
using Sojourn.Reports;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>Results as CSV on standard output, with numbers in full precision.</summary>
internal static class CsvOutput
{
    /// <summary>
    /// The rows of these estimators' values and gains come first, in this order, as they were released.
    /// </summary>
    private static readonly string[] FirstEstimators =
    [
        "validated",
        "plugIn",
        "jackknife",
        "givenRule",
        "regimes",
        "earliest",
        "latest",
    ];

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
        "arm",
        "versus",
        "state",
        "group",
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

    /// <summary>One row for each in the table of estimates.</summary>
    public static void Write(V1.Analysis analysis) =>
        Output.ToFileOrResults(path: null, writer => WriteAnalysis(new CsvWriter(writer), analysis));

    /// <summary>The columns of a forecast follow the others, and only for an analysis whose rules make one.</summary>
    public static void Write(V1.Analysis analysis, IEnumerable<V1.Recommendation> recommendations) =>
        Output.ToFileOrResults(path: null, writer =>
            WriteRecommendations(new CsvWriter(writer), analysis, recommendations)
        );

    private static void WriteAnalysis(CsvWriter csv, V1.Analysis analysis)
    {
        static int Place(V1.EstimateEntry entry) =>
            entry.Quantity is "rule" or "arm" or "gain" ? Array.IndexOf(FirstEstimators, entry.Estimator) : -1;

        var words = new Wording(analysis);
        var cohort = analysis.Plan.Cohort;
        var table = EarlierEstimates.Of(analysis).ToArray();
        var rows = analysis.Rules.SelectMany(
            rule => table.Where(entry => entry.Preference == EstimateEntries.Name(rule.Weights)).OrderBy(Place),
            (rule, entry) => (Rule: rule, Entry: entry)
        );

        csv.Texts(AnalysisHeadings).EndRow();
        foreach (var (rule, entry) in rows.OrderBy(row => Place(row.Entry) < 0))
        {
            var isGiven = entry.Estimator is "givenRule";
            var instruction = isGiven ? analysis.Plan.GivenRule : words.Rule(rule).Instruction();
            var treatedShare = isGiven ? rule.GivenRule.TreatedShare : rule.TreatedShare;
            csv.Texts(analysis.AnalysisId, rule.RuleId, string.Join(' ', rule.Weights));
            csv.Texts(cohort.Treated, cohort.Control, instruction).Number(words.HasSeveralArms ? null : treatedShare);
            csv.Texts(entry.Estimator, QuantityOf(entry, words));
            csv.Number(entry.Estimate).Number(entry.StandardError);
            csv.Number(entry.Lower).Number(entry.Upper);
            csv.Number(entry.SimultaneousLower).Number(entry.SimultaneousUpper);
            csv.Texts(analysis.Plan.TimeUnit, Spell(rule.Advice?.Verdict), rule.Advice?.Arm ?? "");
            csv.Texts(entry.Arm, entry.Versus, entry.State, entry.Group).EndRow();
        }
    }

    /// <summary>The column of quantities also says which arm a row is for.</summary>
    private static string QuantityOf(V1.EstimateEntry entry, Wording words)
    {
        var isOfRule = entry.Estimator is "validated" or "plugIn" or "jackknife" or "givenRule";
        var namesRole = isOfRule && !words.HasSeveralArms && !words.HasDecisions;
        string Role(string arm) => arm == words.Labels[0] ? "Treated" : "Control";
        return entry.Quantity switch
        {
            "arm" when entry.Estimator is "regimes" => entry.Arm,
            "arm" => namesRole ? $"all{Role(entry.Arm)}" : $"all:{entry.Arm}",
            "gain" => namesRole ? $"versus{Role(entry.Versus)}" : $"versus:{entry.Versus}",
            var other => other,
        };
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
