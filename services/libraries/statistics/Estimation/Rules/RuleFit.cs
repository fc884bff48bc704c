namespace Sojourn.Estimation;

/// <summary>One setting that was tried, with the value of its left-out decisions.</summary>
/// <param name="Lambda">The penalty.</param>
/// <param name="Sigma">The Gaussian kernel's σ; null for other rules.</param>
/// <param name="Value">The cross-validated value, in the trial's unit of time.</param>
/// <param name="Error">
/// For augmented rules, which are chosen by it, the root mean squared error of the left-out gains.
/// </param>
public sealed record TuningPoint(double Lambda, double? Sigma, double Value, double? Error = null);

/// <summary>A rule fitted for one preference, with what inference needs to know about its fitting.</summary>
public sealed class RuleFit
{
    /// <param name="arms">The arm for each patient, where that is known already.</param>
    internal RuleFit(Cohort cohort, Preference preference, RuleSettings settings, Learned learned, int[]? arms = null)
    {
        Cohort = cohort;
        Preference = preference;
        Settings = settings;
        Learned = learned;
        Arms = arms ?? learned.Function.Decide(cohort.Design);

        var points = cohort.Decisions?.Points ?? [];
        Later =
        [
            .. points.Zip(learned.Later, (point, later) =>
                new RuleFit(point.Cohort, point.PreferenceFor(preference), settings, later)
            ),
        ];
        SecondRule SecondRuleAt(DecisionPoint point, RuleFit fit) =>
            new(
                cohort.Trial.States[point.State].Name,
                cohort.Arms.Column,
                Array.ConvertAll(point.FirstArms, arm => cohort.Arms.Labels[arm]),
                fit.Rule
            );
        Rule = new(cohort.Arms.Labels, cohort.Encoding, learned.Function)
        {
            Forecast = learned.Forecast,
            Later = [.. points.Zip(Later, SecondRuleAt)],
        };
    }

    /// <summary>The preference that the rule serves.</summary>
    public Preference Preference { get; }

    /// <summary>The rule.</summary>
    public DecisionRule Rule { get; }

    /// <summary>The penalty, given or chosen.</summary>
    public double Lambda => Learned.Lambda;

    /// <summary>The Gaussian kernel's σ, given or chosen; null for other rules.</summary>
    public double? Sigma => (Learned.Function as GaussianFunction)?.Sigma;

    /// <summary>The minimum of the penalised loss, after any scaling.</summary>
    public double Objective => Learned.Objective;

    /// <summary>
    /// A proven bound on how far <see cref="Objective"/> is above the true minimum; 0 for augmented rules, which need
    /// none.
    /// </summary>
    public double DualityGap => Learned.Gap;

    /// <summary>The settings that were tried; empty if none had to be chosen.</summary>
    public IReadOnlyList<TuningPoint> Tuning => Learned.Tuning;

    /// <summary>
    /// The number of folds behind the tuning and the jackknife: the number of patients for leave-one-out.
    /// </summary>
    public int Folds => Learned.Folds;

    /// <summary>
    /// The share of the cohort to whom the rule gives the treated arm, which among several is the first.
    /// </summary>
    public double TreatedShare => Shares[Estimation.Arms.TreatedIndex];

    internal Cohort Cohort { get; }
    internal RuleSettings Settings { get; }
    internal Learned Learned { get; }

    /// <summary>The first arm that the rule gives to each patient of the cohort.</summary>
    internal int[] Arms { get; }

    internal double[] Shares => Cohort.Arms.SharesIn(Arms);

    /// <summary>Whether it gives different arms to some of the cohort's patients, at any decision.</summary>
    internal bool Tailors => Shares.Max() < 1 || Later.Any(later => later.Tailors);

    internal bool IsBlend => Learned.Function.ByContrast[0] is Blend;

    /// <summary>Null unless the rule was validated.</summary>
    internal ValidationDecisions? Validation { get; init; }

    /// <summary>The rule for each point of a second decision.</summary>
    internal RuleFit[] Later { get; }

    /// <summary>Fits a rule for one preference.</summary>
    /// <exception cref="InputException">The settings do not suit the data; the message says why.</exception>
    public static RuleFit Estimate(
        CensoringFit censoring,
        Preference preference,
        RuleSettings? settings = null,
        Computation? computation = null
    )
    {
        settings ??= new();
        var learner = Learner.For(censoring, preference, settings);
        var learned = learner.Learn(censoring.Cohort.PatientsIn(arm: null), withLeftOut: true, computation ?? new());
        return new(censoring.Cohort, preference, settings, learned);
    }

    /// <summary>
    /// The same rule, after learning it again on each step of a sequential validation. Only such a rule can get the
    /// verdict to tailor.
    /// </summary>
    /// <exception cref="InputException">The cohort is too small to validate.</exception>
    public RuleFit Validated(CensoringFit censoring, Computation? computation = null)
    {
        RequireFittedTo(censoring.Cohort, [this]);
        var learner = Learner.For(censoring, Preference, Settings);
        var decisions = new SequentialValidation(Cohort).Decide(learner, computation ?? new());
        return new(Cohort, Preference, Settings, Learned, Arms) { Validation = decisions };
    }

    internal static void RequireFittedTo(Cohort cohort, IReadOnlyList<RuleFit> rules)
    {
        // A rule holds its decisions by the patients' positions, so those must be the same.
        bool HasSamePatients(Cohort own) =>
            own.Arms == cohort.Arms
            || (
                own.Arms.Labels.SequenceEqual(cohort.Arms.Labels)
                && own.Arms.Members.SequenceEqual(cohort.Arms.Members)
                && own.ArmOf.SequenceEqual(cohort.ArmOf)
            );

        if (rules.Count == 0 || !rules.All(rule => HasSamePatients(rule.Cohort)))
        {
            throw new ArgumentException(
                "There must be at least one rule, and all must be fitted to this cohort.",
                nameof(rules)
            );
        }
    }
}
