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
    private RuleFit(Cohort cohort, Preference preference, Learned learned)
    {
        Preference = preference;
        Learned = learned;
        Rule = new(cohort.Arms.Labels, cohort.Encoding, learned.Function) { Forecast = learned.Forecast };
        Decisions = new(preference, learned.Function.Decide(cohort.Design), learned.LeftOut!);
        Later =
        [
            .. learned.Later.Zip(cohort.Decisions?.Points ?? [], (later, point) =>
                new RuleFit(point.Cohort, point.PreferenceFor(preference), later)
            ),
        ];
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

    /// <summary>The share of the cohort to whom the rule gives the treated arm.</summary>
    public double TreatedShare => ShareOf(Arms.TreatedIndex);

    internal Learned Learned { get; }

    internal RuleDecisions Decisions { get; }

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
        var learner = Learner.For(censoring, preference, settings ?? new());
        var everyone = censoring.Cohort.PatientsIn(arm: null);
        return new(censoring.Cohort, preference, learner.Learn(everyone, withLeftOut: true, computation ?? new()));
    }

    internal double ShareOf(int arm) => (double)Decisions.Fitted.Count(arm) / Decisions.Fitted.Length;
}

/// <summary>
/// The arm that a rule gives to each patient of the cohort: as fitted, and when fitted without that patient.
/// </summary>
internal sealed record RuleDecisions(Preference Preference, int[] Fitted, int[] LeftOut);
