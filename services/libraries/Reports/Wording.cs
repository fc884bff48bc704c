namespace Sojourn.Reports;

/// <summary>An analysis in plain words. Every kind of output takes its sentences from here, so that they cannot disagree.</summary>
public sealed class Wording(V1.Analysis analysis)
{
    public string Treated => ArmName(analysis.Plan.Cohort.Treated);

    public string Control => ArmName(analysis.Plan.Cohort.Control);

    public static string StateName(string name) => double.TryParse(name, out _) ? $"state {name}" : name;

    public static string Percent(double share) => share is > 0 and < 0.005 ? "under 1%" : share is >= 0.995 and < 1 ? "over 99%" : $"{100 * share:F0}%";

    /// <summary>Four significant digits, without an exponent where that is still easy to read.</summary>
    public static string Number(double value) => value == 0 ? "0"
        : Math.Abs(value) is >= 1e-5 and < 1e9 ? Math.Round(value, Math.Max(0, 3 - (int)Math.Floor(Math.Log10(Math.Abs(value))))).ToString("0.#########")
        : value.ToString("0.###e+0");

    public static string Weights(IEnumerable<double> weights) => string.Join(',', weights.Select(weight => weight.ToString("0.######")));

    /// <summary>A time, to about a thousandth of τ.</summary>
    public string Time(double value)
    {
        var decimals = Math.Clamp(3 - (int)Math.Floor(Math.Log10(analysis.Plan.Cohort.Tau)), 0, 12);
        return (Math.Round(value, decimals) + 0.0).ToString($"F{decimals}");
    }

    public string Interval(double lower, double upper) => $"{Time(lower)} to {Time(upper)}";

    public string ArmName(string label) => double.TryParse(label, out _) ? $"arm {analysis.Plan.Cohort.ArmColumn}={label}" : label;

    public string Preference(V1.Rule rule) => string.Join(", ", analysis.States.Zip(rule.Weights, (state, weight) => $"{StateName(state.Name)} = {Number(weight)}"));

    public string Rule(V1.Rule rule)
    {
        var everyone = rule.TreatedShare == 1 ? Treated : rule.TreatedShare == 0 ? Control : null;
        if (!rule.HasSigma && rule.Coefficients.Values.All(slope => slope == 0))
            return $"Give {everyone} to everyone.";
        var condition = rule.HasSigma ? $"the Gaussian-kernel score of {string.Join(", ", analysis.Plan.Cohort.Covariates)} is at least 0 (see sojourn recommend)" : $"{Formula(rule)} ≥ 0";
        return everyone is null
            ? $"Give {Treated} if {condition}, and otherwise {Control}. That gives {Treated} to {Percent(rule.TreatedShare)} of the trial's patients."
            : $"Give {everyone} to everyone like the trial's patients. (In full: {Treated} if {condition}.)";
    }

    /// <summary>Claims a gain only where the simultaneous intervals of out-of-sample values lie above zero.</summary>
    public string Verdict(V1.Rule rule)
    {
        var values = rule.Jackknife;
        var (overTreated, overControl) = (values.VersusTreated, values.VersusControl);
        string Gain(V1.Estimate gain) => $"{Time(gain.Estimate_)} ({Interval(gain.SimultaneousLower, gain.SimultaneousUpper)})";
        if (rule.TreatedShare is > 0 and < 1 && overTreated.SimultaneousLower > 0 && overControl.SimultaneousLower > 0)
            return $"Tailoring beats both single arms: it gains {Gain(overTreated)} over {Treated} for everyone, and {Gain(overControl)} over {Control} for everyone.";
        const string notShown = "The data do not show that tailoring beats the best single arm.";
        return overControl.SimultaneousLower > 0 ? $"{notShown} The rule does gain {Gain(overControl)} over {Control} for everyone."
            : overTreated.SimultaneousLower > 0 ? $"{notShown} The rule does gain {Gain(overTreated)} over {Treated} for everyone."
            : notShown;
    }

    /// <summary>The five estimates of one estimator, with their labels.</summary>
    public IEnumerable<(string Label, V1.Estimate Estimate)> Rows(V1.RuleValues values) =>
    [
        ("following the rule", values.Rule),
        ($"everyone on {Treated}", values.AllTreated),
        ($"everyone on {Control}", values.AllControl),
        ($"gain over {Treated}", values.VersusTreated),
        ($"gain over {Control}", values.VersusControl),
    ];

    private static string Formula(V1.Rule rule) => Number(rule.Intercept) + string.Concat(rule.Coefficients.Where(term => term.Value != 0).Select(term =>
        $" {(term.Value < 0 ? '-' : '+')} {Number(Math.Abs(term.Value))}·{(term.Key.Contains('=') ? $"[{term.Key}]" : term.Key)}"));
}
