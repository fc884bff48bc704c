namespace Sojourn.Reports;

/// <summary>An analysis in plain words. Every kind of output takes its sentences from here, so that they cannot disagree.</summary>
public sealed class Wording(V1.Analysis analysis)
{
    public string Treated => ArmName(analysis.Plan.Cohort.Treated);

    public string Control => ArmName(analysis.Plan.Cohort.Control);

    /// <summary>The unit of time with a space before it; empty if it is not known.</summary>
    public string Unit => analysis.Plan.TimeUnit is "" ? "" : $" {analysis.Plan.TimeUnit}";

    public string UnitName => Unit is "" ? "time units" : analysis.Plan.TimeUnit;

    public string TimeAxis => Unit is "" ? "Time (the file's unit)" : $"Time ({analysis.Plan.TimeUnit})";

    public string Horizon => $"τ = {analysis.Plan.Cohort.Tau:G6}{Unit}";

    public string ValueHeading => Unit is "" ? "value" : $"value,{Unit}";

    public int Preferences => analysis.Rules.Count;

    /// <summary>Whether the censoring weights differ within an arm, so that its value is not its plain Aalen–Johansen estimate.</summary>
    public bool WeightsChangeArmValues =>
        analysis.Plan.Censoring is not (V1.CensoringModel.Pooled or V1.CensoringModel.ByArm);

    public string WhatAValueIs =>
        $"A value is the mean time per patient up to τ = {analysis.Plan.Cohort.Tau:G6}, with each state counted at its weight, in "
        + $"{(Unit is "" ? "the file's unit of time" : analysis.Plan.TimeUnit)}.";

    /// <summary>The rules to describe in full, with their numbers: all, or a sweep's two ends.</summary>
    public IEnumerable<(int Number, V1.Rule Rule)> MainRules =>
        analysis
            .Rules.Select((rule, index) => (Number: index + 1, Rule: rule))
            .Where(each => analysis.Sweep.Count == 0 || each.Number == 1 || each.Number == analysis.Rules.Count);

    /// <summary>An analysis that does not name its weights is from version 1 of the algorithms.</summary>
    public static V1.CensoringWeights CensoringWeightsOf(V1.Analysis analysis) =>
        analysis.Plan.CensoringWeights == V1.CensoringWeights.Unspecified
            ? V1.CensoringWeights.Exponential
            : analysis.Plan.CensoringWeights;

    public static string StateName(string name) => double.TryParse(name, out _) ? $"state {name}" : name;

    public static string Percent(double share) =>
        share is > 0 and < 0.005 ? "under 1%"
        : share is >= 0.995 and < 1 ? "over 99%"
        : $"{100 * share:F0}%";

    /// <summary>Four significant digits, without an exponent where that is still easy to read.</summary>
    public static string Number(double value) =>
        value == 0 ? "0"
        : Math.Abs(value) is >= 1e-5 and < 1e9
            ? Math.Round(value, Math.Max(0, 3 - (int)Math.Floor(Math.Log10(Math.Abs(value))))).ToString("0.#########")
        : value.ToString("0.###e+0");

    public static string Weights(IEnumerable<double> weights) =>
        string.Join(',', weights.Select(weight => weight.ToString("0.######")));

    /// <summary>A time, to about a thousandth of τ.</summary>
    public string Time(double value)
    {
        var decimals = Math.Clamp(3 - (int)Math.Floor(Math.Log10(analysis.Plan.Cohort.Tau)), 0, 12);
        return (Math.Round(value, decimals) + 0.0).ToString($"F{decimals}");
    }

    public string Interval(double lower, double upper) => $"{Time(lower)} to {Time(upper)}";

    public string ArmName(string label) =>
        double.TryParse(label, out _) ? $"arm {analysis.Plan.Cohort.ArmColumn}={label}" : label;

    public string Preference(V1.Rule rule) =>
        string.Join(
            ", ",
            analysis.States.Zip(rule.Weights, (state, weight) => $"{StateName(state.Name)} = {Number(weight)}")
        );

    /// <summary>The arm that a rule gives to all of the trial's patients; null if it tailors.</summary>
    public string? ArmForEveryone(V1.Rule rule) =>
        rule.TreatedShare switch
        {
            1 => Treated,
            0 => Control,
            _ => null,
        };

    public string Rule(V1.Rule rule)
    {
        var everyone = ArmForEveryone(rule);
        var share = $"That gives {Treated} to {Percent(rule.TreatedShare)} of the trial's patients.";
        if (rule.Tree is { Term: not "" } tree)
            return $"Give {Treated} if {string.Join(", or if ", Leaves(tree).Where(leaf => leaf.Treats).Select(leaf => leaf.Condition))}; otherwise {Control}. {share}";
        if (!rule.HasSigma && rule.Coefficients.Values.All(slope => slope == 0))
            return $"Give {everyone} to everyone.";
        var condition = rule.HasSigma
            ? $"the Gaussian-kernel score of {string.Join(", ", analysis.Plan.Cohort.Covariates)} is at least 0 (see sojourn recommend)"
            : $"{Formula(rule)} ≥ 0";
        return everyone is null
            ? $"Give {Treated} if {condition}, and otherwise {Control}. {share}"
            : $"Give {everyone} to everyone like the trial's patients. (In full: {Treated} if {condition}.)";
    }

    /// <summary>A tree's leaves, each with the way to it.</summary>
    public static IEnumerable<(string Condition, bool Treats, double Share)> Leaves(V1.TreeNode node) =>
        Leaves(node, []);

    public VerdictWording Verdict(V1.Rule rule) => new(this, rule);

    /// <summary>A warning for each preference whose check failed.</summary>
    public IEnumerable<string> FailedChecks() =>
        analysis
            .Rules.Where(rule => rule.Advice?.FailedCheck is not null)
            .Select(rule =>
                $"A check failed for the weights {Weights(rule.Weights)}. {new CheckWording(this).Describe(rule.Advice.FailedCheck)}"
            );

    /// <summary>The verdict and the fitted rule, in a few sentences.</summary>
    public string Summary(V1.Rule rule)
    {
        var verdict = Verdict(rule);
        if (rule.Advice?.Verdict != V1.Verdict.Tailor)
            return $"{verdict.Headline} {verdict.Reasons} {verdict.ExploratoryRule}".TrimEnd();
        var value = rule.Validated.Rule;
        return $"{verdict.Headline} Validated value: {Time(value.Estimate_)}{Unit} ({Interval(value.Lower, value.Upper)}).";
    }

    public string Method(V1.Rule rule)
    {
        var settings = rule.Settings;
        var name =
            settings.Method == V1.Method.Augmented
                ? $"augmented ({settings.Form.ToString().ToLowerInvariant()})"
                : settings.Method.ToString().ToLowerInvariant();
        var tuned =
            rule.Tuning.Count == 0 ? ""
            : rule.Folds == analysis.Patients ? ", tuned by leave-one-out"
            : $", tuned on {rule.Folds} folds";
        return rule.Tree is null
            ? $"{name}, λ = {Number(rule.Lambda)}{(rule.HasSigma ? $", σ = {Number(rule.Sigma)}" : "")}{tuned}"
            : name;
    }

    /// <summary>What was analysed, as labelled lines.</summary>
    public IEnumerable<(string Label, string Text)> Facts()
    {
        var (censoring, cohort, assignment) = (analysis.Censoring, analysis.Plan.Cohort, analysis.Assignment);
        yield return (
            "Patients",
            $"{analysis.Patients:N0}: {string.Join(" and ", analysis.Arms.Select(arm => $"{arm.Patients:N0} on {ArmName(arm.Arm)}"))}"
                + (
                    analysis.PatientsInOtherArms > 0
                        ? $"; {analysis.PatientsInOtherArms:N0} in other arms are left out"
                        : ""
                )
                + (
                    analysis.PatientsIncomplete > 0
                        ? $"; {analysis.PatientsIncomplete:N0} with missing values are left out"
                        : ""
                )
        );
        yield return (
            "States",
            string.Join(
                ", ",
                analysis.States.Select(state => StateName(state.Name) + (state.Absorbing ? " (absorbing)" : ""))
            )
        );
        yield return (
            "Covariates",
            string.Join(", ", cohort.Covariates)
                + (cohort.Confounders.Count > 0 ? $"; also adjusted for {string.Join(", ", cohort.Confounders)}" : "")
        );
        yield return (
            "Follow-up",
            $"{analysis.Censored:N0} censored before {Horizon}, and {censoring.AtRiskAtTau:N0} still at risk then"
        );
        var model = censoring.Model switch
        {
            V1.CensoringModel.ByArm => "by arm",
            V1.CensoringModel.ByState => "by arm and state",
            V1.CensoringModel.Cox => "Cox model",
            V1.CensoringModel.Auto => "by arm, state and covariates",
            _ => "pooled",
        };
        yield return (
            "Censoring",
            $"{model}, with {Messages.OptionText.Spell(CensoringWeightsOf(analysis))} weights up to {censoring.LargestWeight:F1}; effective sample size {censoring.EffectiveSampleSize:N0}"
        );
        if (cohort.Propensity != V1.Propensity.Observed)
        {
            var (before, after) = (
                assignment.Balance.Select(term => Math.Abs(term.Unweighted)).DefaultIfEmpty().Max(),
                assignment.Balance.Select(term => Math.Abs(term.Weighted)).DefaultIfEmpty().Max()
            );
            yield return (
                "Assignment",
                $"{(cohort.Propensity == V1.Propensity.Known ? "known probabilities" : "logistic model")}, from {assignment.LeastProbability:F2} to {assignment.GreatestProbability:F2} for {Treated}; "
                    + $"the arms differ by up to {before:F2} SD in a covariate, and {after:F2} after weighting"
            );
        }
    }

    /// <summary>How to read the estimates of the rules' values.</summary>
    public string Key() =>
        (
            analysis.Rules[0].Validated is null
                ? ""
                : "The evidence for tailoring rests on the validated estimate, which learns rules from part of the trial and judges them on the rest, with adjustment for the covariates. "
        ) + "The plug-in estimate flatters a rule, and the jackknife can be far too low where two rules nearly tie.";

    /// <summary>The estimators that a rule has, the one to rely on first.</summary>
    public static IEnumerable<(string Title, V1.RuleValues Values)> Estimators(V1.Rule rule) =>
        new[]
        {
            ("Validated", rule.Validated),
            ("The paper's plug-in", rule.PlugIn),
            ("The paper's jackknife", rule.Jackknife),
        }.Where(estimator => estimator.Item2 is not null);

    /// <summary>
    /// One estimator's values, with their labels. The validated and the jackknife estimate judge rules that were refitted
    /// without some patients. Those may tailor where the final rule does not, so they are then not called by its name.
    /// </summary>
    public (string Label, V1.Estimate Estimate)[] ValueRows(V1.Rule rule, V1.RuleValues values) =>
        [
            (ArmForEveryone(rule) is null ? "following the rule" : "rules learned in this way", values.Rule),
            ($"everyone on {Treated}", values.AllTreated),
            ($"everyone on {Control}", values.AllControl),
        ];

    /// <summary>One estimator's gains. A rule that gives one arm to everyone is that arm, and is not compared with it.</summary>
    public (string Label, V1.Estimate Estimate)[] GainRows(V1.Rule rule, V1.RuleValues values)
    {
        (string Arm, V1.Estimate Gain)[] gains = [(Treated, values.VersusTreated), (Control, values.VersusControl)];
        return
        [
            .. gains
                .Where(each => each.Arm != ArmForEveryone(rule))
                .Select(each => ($"gain over {each.Arm}", each.Gain)),
        ];
    }

    /// <summary>A sweep as a table, the header first.</summary>
    public IEnumerable<string[]> SweepRows() =>
        analysis
            .Rules.Zip(analysis.Sweep, (rule, step) =>
                new[]
                {
                    Weights(rule.Weights),
                    Verdict(rule).InBrief,
                    Percent(rule.TreatedShare),
                    Percent(step.ToTreated),
                    Percent(step.ToControl),
                    Percent(step.ChangedFromFirst),
                }
            )
            .Prepend([
                "weights",
                "verdict",
                $"on {Treated}",
                $"moved to {Treated}",
                $"moved to {Control}",
                "changed since the first",
            ]);

    private static IEnumerable<(string, bool, double)> Leaves(
        V1.TreeNode node,
        (string Term, double Above, double AtMost)[] path
    ) =>
        node.Term is ""
            ?
            [
                (
                    string.Join(
                        " and ",
                        path.GroupBy(step => step.Term)
                            .Select(steps =>
                                Range(steps.Key, steps.Max(step => step.Above), steps.Min(step => step.AtMost))
                            )
                    ),
                    node.Gain > -1e-6,
                    node.Share
                ),
            ]
            :
            [
                .. Leaves(node.AtMost, [.. path, (node.Term, double.NegativeInfinity, node.Threshold)]),
                .. Leaves(node.Above, [.. path, (node.Term, node.Threshold, double.PositiveInfinity)]),
            ];

    private static string Range(string term, double above, double atMost) =>
        double.IsFinite(above) && double.IsFinite(atMost) ? $"{above} < {term} ≤ {atMost}"
        : term.Split('=', 2) is [var column, var level]
        && !term.Contains(':')
        && (double.IsFinite(above) ? above : atMost) is >= 0 and < 1
            ? $"{column} is {(double.IsFinite(above) ? "" : "not ")}{level}"
        : double.IsFinite(above) ? $"{term} > {above}"
        : $"{term} ≤ {atMost}";

    private static string Formula(V1.Rule rule) =>
        Number(rule.Intercept)
        + string.Concat(
            rule.Coefficients.Where(term => term.Value != 0)
                .Select(term =>
                    $" {(term.Value < 0 ? '-' : '+')} {Number(Math.Abs(term.Value))}·{(term.Key.Contains('=') ? $"[{term.Key}]" : term.Key)}"
                )
        );
}
