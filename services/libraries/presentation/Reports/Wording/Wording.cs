using Sojourn.Messages;

namespace Sojourn.Reports;

/// <summary>
/// The vocabulary of one analysis: how its arms, states, preferences, times and numbers are written. Every kind of
/// output takes its words from here and from the classes beside it, so that the outputs cannot disagree.
/// </summary>
public sealed class Wording(V1.Analysis analysis)
{
    private const int SignificantDigits = 4;

    private readonly ILookup<string, V1.EstimateEntry> estimates = EarlierEstimates
        .Of(analysis)
        .ToLookup(entry => entry.Preference);

    /// <summary>Whether the analysis has no covariates, and so no rule to tailor by.</summary>
    public bool ComparesArmsOnly => Analysis.Plan.Cohort.Covariates.Count == 0 && !HasDecisions;

    public bool HasSeveralArms => Analysis.Plan.Cohort.Arms.Count > 0;

    public bool HasDecisions => Analysis.Plan.Cohort.Decisions.Count > 0;

    /// <summary>Whether the arms are compared after adjusting for something, whatever the verdict rests on.</summary>
    internal bool HasAdjustedComparison =>
        Analysis.Plan.Primary != V1.Primary.Unspecified
        && Analysis.Plan.Cohort.Covariates.Count + Analysis.Plan.Cohort.Confounders.Count > 0;

    internal bool RestsOnAdjusted => Analysis.Plan.Primary == V1.Primary.Adjusted;

    /// <summary>What starts a sentence on the comparison that the verdict rests on, up to its "the".</summary>
    internal string ComparisonOpening =>
        !HasAdjustedComparison || HasDecisions ? "The"
        : RestsOnAdjusted ? "Adjusted for the covariates, the"
        : "Unadjusted, as the plan asks, the";

    /// <summary>All the patients whom the values are for.</summary>
    internal string Everyone =>
        Analysis.Plan.Cohort.Target switch
        {
            V1.Target.Treated => $"patients like those who got {Treated}",
            V1.Target.Overlap => $"patients who could have had {(HasSeveralArms ? "any" : "either")} arm",
            _ => "everyone",
        };

    /// <summary>The arms' labels, in their order.</summary>
    public string[] Labels =>
        HasSeveralArms ? [.. analysis.Plan.Cohort.Arms] : [analysis.Plan.Cohort.Treated, analysis.Plan.Cohort.Control];

    public string Treated => ArmName(analysis.Plan.Cohort.Treated);

    public string Control => ArmName(analysis.Plan.Cohort.Control);

    /// <summary>The unit of time with a space before it; empty if it is not known.</summary>
    public string Unit => HasUnit ? $" {analysis.Plan.TimeUnit}" : "";

    public string UnitName => HasUnit ? analysis.Plan.TimeUnit : "time units";

    public string TimeAxis => HasUnit ? $"Time ({analysis.Plan.TimeUnit})" : "Time (the file's unit)";

    public string Horizon => $"τ = {Tau:G6}{Unit}";

    public string ValueHeading => HasUnit ? $"value,{Unit}" : "value";

    public string WhatAValueIs
    {
        get
        {
            var unit = HasUnit ? analysis.Plan.TimeUnit : "the file's unit of time";
            return $"A value is the mean time per patient up to τ = {Tau:G6}, "
                + $"with each state counted at its weight, in {unit}.";
        }
    }

    /// <summary>The rules to describe in full, numbered from 1: all of them, or the two ends of a sweep.</summary>
    public IEnumerable<(int Number, V1.Rule Rule)> MainRules
    {
        get
        {
            var isSweep = analysis.Sweep.Count > 0;
            foreach (var (index, rule) in analysis.Rules.Index())
            {
                if (!isSweep || index == 0 || index == analysis.Rules.Count - 1)
                    yield return (index + 1, rule);
            }
        }
    }

    internal V1.Analysis Analysis => analysis;

    internal LookWording Look => new(analysis.Plan);

    /// <summary>Those whom a rule was fitted to.</summary>
    internal string Patients { get; private init; } = "the trial's patients";

    private bool HasUnit => analysis.Plan.TimeUnit is not "";

    private double Tau => analysis.Plan.Cohort.Tau;

    /// <summary>An analysis that does not name its weights is from version 1 of the algorithms.</summary>
    public static V1.CensoringWeights CensoringWeightsOf(V1.Analysis analysis) =>
        analysis.Plan.CensoringWeights == V1.CensoringWeights.Unspecified
            ? V1.CensoringWeights.Exponential
            : analysis.Plan.CensoringWeights;

    /// <summary>A bare number would not read as a state in a sentence.</summary>
    public static string StateName(string name) => double.TryParse(name, out _) ? $"state {name}" : name;

    /// <summary>A whole percentage, which is 0% or 100% only if it is exactly so.</summary>
    public static string Percent(double share) =>
        share switch
        {
            > 0 and < 0.005 => "under 1%",
            >= 0.995 and < 1 => "over 99%",
            _ => $"{100 * share:F0}%",
        };

    /// <summary>Four significant digits, without an exponent where that is still easy to read.</summary>
    public static string Number(double value)
    {
        if (value == 0)
            return "0";

        var size = Math.Abs(value);
        var isEasyToRead = size is >= 1e-5 and < 1e9;
        if (!isEasyToRead)
            return value.ToString("0.###e+0");

        var decimals = Math.Max(0, SignificantDecimals(size));
        return Math.Round(value, decimals).ToString("0.#########");
    }

    /// <summary>A preference as --weights takes it.</summary>
    public static string Weights(IEnumerable<double> weights) =>
        string.Join(',', weights.Select(weight => weight.ToString("0.######")));

    /// <summary>
    /// Such as "a, b and c". Items that have commas or conjunctions of their own are set apart by semicolons.
    /// </summary>
    public static string Series(IEnumerable<string> items, string conjunction = "and")
    {
        string[] all = [.. items];
        if (all.Length < 2)
            return string.Concat(all);
        var hasCommas = all.Any(item => item.Contains(','));
        return hasCommas
            ? $"{string.Join("; ", all[..^1])}; {conjunction} {all[^1]}"
            : $"{string.Join(", ", all[..^1])} {conjunction} {all[^1]}";
    }

    /// <summary>A time, to about a thousandth of τ.</summary>
    public string Time(double value) => Fixed(value, Math.Clamp(SignificantDecimals(Tau), 0, 12));

    public string Interval(double lower, double upper) => $"{Time(lower)} to {Time(upper)}";

    /// <summary>An arm whose label is a bare number is named with its column.</summary>
    public string ArmName(string label) =>
        double.TryParse(label, out _) ? $"arm {analysis.Plan.Cohort.ArmColumn}={label}" : label;

    /// <summary>A rule's preference, as each state's name and weight.</summary>
    public string Preference(V1.Rule rule)
    {
        var weights = analysis.States.Zip(rule.Weights, (state, weight) =>
            $"{StateName(state.Name)} = {Number(weight)}"
        );
        return string.Join(", ", weights);
    }

    /// <summary>The vocabulary of a second decision, whose arms are the choices there.</summary>
    public Wording At(V1.SecondRule decision) =>
        new(
            new()
            {
                Plan = new() { Cohort = decision.Cohort, TimeUnit = analysis.Plan.TimeUnit },
                States = { analysis.States },
                Patients = decision.Patients,
            }
        )
        {
            Patients = "these patients",
        };

    /// <summary>When a second decision is taken, and for whom if not for all first arms.</summary>
    public string When(V1.SecondRule decision)
    {
        var after = Series(decision.FirstArms.Select(ArmName), "or");
        var forWhom = decision.FirstArms.Count == Labels.Length ? "" : $" after {after}";
        return $"On entering {StateName(decision.State)}{forWhom}";
    }

    /// <summary>
    /// A rule's value by the estimator to rely on first, with that one's title; null if it has no value.
    /// </summary>
    public (string Title, V1.Estimate Value)? MainValue(V1.Rule rule)
    {
        var wording = new EstimateWording(this, rule);
        return wording.Estimators.ToArray() is [var (title, estimator), ..]
            ? (title, wording.RuleValue(estimator).Estimate)
            : null;
    }

    public RuleWording Rule(V1.Rule rule) => new(this, rule);

    public VerdictWording Verdict(V1.Rule rule) => new(this, rule);

    /// <summary>A warning for each preference whose check failed.</summary>
    public IEnumerable<string> FailedChecks()
    {
        var checks = new CheckWording(this);
        foreach (var rule in analysis.Rules)
        {
            if (rule.Advice?.FailedCheck is { } check)
                yield return $"A check failed for the weights {Weights(rule.Weights)}. {checks.Describe(check)}";
        }
    }

    internal RuleEstimates Estimates(V1.Rule rule) => new(estimates[EstimateEntries.Name(rule.Weights)]);

    /// <summary>A time with its unit.</summary>
    internal string Duration(double time) => $"{Time(time)}{Unit}";

    /// <summary>A row of a table: a label, the estimate, its standard error and its pointwise interval.</summary>
    internal string[] EstimateRow(string label, V1.Estimate value) =>
        [label, Time(value.Estimate_), Time(value.StandardError), Interval(value.Lower, value.Upper)];

    /// <summary>A table of such rows, the headings first.</summary>
    internal string[][] EstimateTable(IEnumerable<LabelledEstimate> rows) =>
        [
            ["", ValueHeading, "SE", "95% interval"],
            .. rows.Select(row => EstimateRow(row.Label, row.Estimate)),
        ];

    /// <summary>Such as "A to 40% and B to 60%"; of two arms, only the treated one's part.</summary>
    internal string Shares(double ofTreated, IDictionary<string, double> ofSeveral)
    {
        if (!HasSeveralArms)
            return $"{Treated} to {Percent(ofTreated)}";
        var given = Labels.Where(arm => ofSeveral.TryGetValue(arm, out var share) && share > 0);
        return Series(given.Select(arm => $"{ArmName(arm)} to {Percent(ofSeveral[arm])}"));
    }

    /// <summary>A regime has words of its own.</summary>
    internal string ChoiceName(string label) => HasDecisions ? label : ArmName(label);

    /// <summary>As many characters of an id as tables show.</summary>
    internal static string ShortId(string id) => id[..12];

    /// <summary>A fixed number of decimals. Adding zero turns −0 into 0, which prints without a sign.</summary>
    internal static string Fixed(double value, int decimals) =>
        (Math.Round(value, decimals) + 0.0).ToString($"F{decimals}");

    /// <summary>How many decimals give a positive number its significant digits. Negative for large numbers.</summary>
    private static int SignificantDecimals(double size) => SignificantDigits - 1 - (int)Math.Floor(Math.Log10(size));
}
