namespace Sojourn.Estimation;

/// <summary>
/// A plan that has been checked against its trial, and can be run. <see cref="Run"/> takes three steps, which can also
/// be taken apart: <see cref="CensoringFit"/>, a <see cref="RuleFit"/> for each preference, and <see cref="Infer"/>.
/// </summary>
public sealed class TrialAnalysis
{
    private readonly Preference[] preferences;

    /// <summary>Refuses at once all that can be refused before any fitting.</summary>
    /// <exception cref="InputException">The plan does not fit the trial; the message says why.</exception>
    public TrialAnalysis(Trial trial, AnalysisPlan plan)
    {
        ArgumentNullException.ThrowIfNull(trial);
        ArgumentNullException.ThrowIfNull(plan);
        Cohort = Cohort.Select(trial, plan.Cohort);
        var algorithms = Cohort.Settings.Algorithms;
        var model = plan.Censoring ?? (plan.Rule.Method == Method.Auto ? CensoringModel.Auto : CensoringModel.Pooled);
        var weights = plan.CensoringWeights ?? algorithms.DefaultWeights;
        CensoringFit.Require(Cohort, model, weights);

        var given = Preference.Family(trial.States, plan.Preferences);
        preferences = plan.SweepPoints == 0 ? given : Sweep(given, plan.SweepPoints);
        foreach (var preference in preferences)
            plan.Rule.Require(Cohort, preference);

        Plan = plan with
        {
            Cohort = Cohort.Settings,
            Preferences = given,
            Censoring = model,
            CensoringWeights = weights,
            Primary = PrimaryOf(plan.Primary, plan.Rule, Cohort),
            GivenRule = string.IsNullOrWhiteSpace(plan.GivenRule) ? null : plan.GivenRule.Trim(),
            Look = plan.Look?.AsUnderstood(algorithms),
        };
        Level = Plan.Look?.Level(Cohort);
        Warnings = new(Cohort, plan.Rule, GivenRule.Apply(Plan.GivenRule, Cohort), plan.Validate);
    }

    /// <summary>The plan as understood: names in the trial's own spelling, and defaults filled in.</summary>
    public AnalysisPlan Plan { get; }

    /// <summary>The patients, with their histories as they were seen.</summary>
    public Cohort Cohort { get; }

    /// <summary>Those that get a rule: the plan's, or the points of its sweep.</summary>
    public IReadOnlyList<Preference> Preferences => Array.AsReadOnly(preferences);

    /// <summary>Whether the rules will be validated. That needs something to tailor by, and enough patients.</summary>
    public bool Validates => Plan.Validate && Cohort.CanTailor && SequentialValidation.IsPossible(Cohort);

    /// <summary>
    /// A planned look's part of the error rate, which at 0 allows no claim; null for a single analysis.
    /// </summary>
    public double? Level { get; }

    internal AnalysisWarnings Warnings { get; }

    /// <summary>
    /// The last step: what some rules are worth, with intervals that hold for all of them together, the checks of the
    /// assumptions, and a verdict for each. Validation counts only if all of the rules have it.
    /// </summary>
    /// <param name="censoring">The fit that the rules rest on.</param>
    /// <param name="rules">One for each preference.</param>
    /// <param name="givenRule">As in <see cref="AnalysisPlan.GivenRule"/>, or null.</param>
    /// <param name="level">As in <see cref="Level"/>.</param>
    /// <param name="primary">As in <see cref="AnalysisPlan.Primary"/>.</param>
    /// <param name="computation">How the work is run.</param>
    /// <exception cref="InputException">The given rule or the level cannot be used.</exception>
    public static AnalysisResult Infer(
        CensoringFit censoring,
        IReadOnlyList<RuleFit> rules,
        string? givenRule,
        double? level,
        PrimaryComparison? primary,
        Computation computation
    )
    {
        RuleFit.RequireFittedTo(censoring.Cohort, rules);
        if (level is not (null or (>= 0 and <= ErrorSpending.ErrorRate)))
            throw new InputException($"The level of a look must be from 0 to {ErrorSpending.ErrorRate}.");

        var cohort = censoring.Cohort.AsSeen ?? censoring.Cohort;
        var warnings = new AnalysisWarnings(
            cohort,
            rules[0].Settings,
            GivenRule.Apply(givenRule, cohort),
            wantsValidation: true
        );
        return new(censoring, rules, warnings, level, PrimaryOf(primary, rules[0].Settings, cohort), computation.Quiet);
    }

    /// <summary>Estimates the censoring, fits and validates the rules, and weighs the evidence.</summary>
    /// <exception cref="InputException">A model cannot be fitted to these patients; the message says why.</exception>
    public AnalysisResult Run(Computation? computation = null)
    {
        computation ??= new();
        var censoring = CensoringFit.Estimate(Cohort, Plan.Censoring!.Value, Plan.CensoringWeights!.Value, computation);
        RuleFit Fit(Preference preference, int index)
        {
            // The inference takes about as long as one more rule.
            var step = computation.Step(index, preferences.Length + 1);
            var rule = RuleFit.Estimate(censoring, preference, Plan.Rule, step.Step(0, Validates ? 2 : 1));
            return Validates ? rule.Validated(censoring, step.Step(1, 2)) : rule;
        }

        var result = new AnalysisResult(
            censoring,
            [.. preferences.Select(Fit)],
            Warnings,
            Level,
            Plan.Primary,
            computation.Quiet
        );
        computation.Progress?.Invoke(1);
        return result;
    }

    /// <summary>The comparison that was asked for, or else the method's own.</summary>
    internal static PrimaryComparison? PrimaryOf(PrimaryComparison? asked, RuleSettings rule, Cohort cohort)
    {
        var algorithms = cohort.Settings.Algorithms;
        algorithms.RequireThirdFor("`primary`", asked is not null);
        if (asked is { } choice && !Enum.IsDefined(choice))
            throw new InputException($"{choice} is not a comparison that this version knows.");
        if (asked == PrimaryComparison.Unadjusted)
            cohort.RequireOneDecision("`primary: Unadjusted`");

        var worksOnScores = algorithms.HasPrimaryComparison && rule.Method is Method.Auto or Method.Augmented;
        return asked ?? (worksOnScores ? PrimaryComparison.Adjusted : null);
    }

    private Preference[] Sweep(Preference[] ends, int points)
    {
        Cohort.RequireOneDecision("A sweep (`sweepPoints`)");
        if (ends.Length != 2 || points is < 2 or > Preference.Most)
        {
            throw new InputException(
                $"A sweep (`sweepPoints`) takes from 2 to {Preference.Most} points, "
                    + "and exactly two `preferences` as its ends."
            );
        }

        Array.ForEach(ends, end => end.RequireStates(Cohort.Trial.States));
        return [.. PreferenceSweep.Between(Cohort.Trial.States, ends[0], ends[1], points)];
    }
}
