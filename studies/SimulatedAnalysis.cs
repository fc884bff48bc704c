using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>
/// One simulated trial, taken through the steps of a <see cref="TrialAnalysis"/> as far as a study needs them. Unlike
/// that it shows each rule of the validation, whose mean true value is what the validated intervals must cover.
/// </summary>
internal sealed class SimulatedAnalysis
{
    /// <summary>A study runs its trials side by side, and each on one thread.</summary>
    private static readonly Computation Serial = new() { Threads = 1 };

    private readonly CensoringFit censoring;
    private readonly Learner learner;
    private readonly CohortScores scores;

    /// <param name="withLeftOut">Whether the jackknife will be needed.</param>
    public SimulatedAnalysis(CensoringFit censoring, double[] weights, RuleSettings settings, bool withLeftOut = false)
    {
        this.censoring = censoring;
        var cohort = censoring.Cohort;
        var preference = new Preference(cohort.Trial.States, weights);
        learner = Learner.For(censoring, preference, settings);
        scores = new(censoring, settings.Method, [preference], Serial);
        Rule = new(cohort, preference, settings, learner.Learn(cohort.PatientsIn(arm: null), withLeftOut, Serial));
    }

    public RuleFit Rule { get; private set; }

    /// <summary>Null before <see cref="Validate"/>. With one preference a verdict needs no simultaneous band.</summary>
    public PolicyValues? Validated { get; private set; }

    /// <summary>The plug-in families, and then the jackknife's.</summary>
    public ValueFamilies[] OfPaper() => ValueInference.Families(censoring, [Rule], Serial);

    /// <param name="onRule">Sees each rule of the validation, with the number of patients that it decides.</param>
    public ValueFamilies Validate(Action<Learned, int>? onRule = null)
    {
        var decisions = new SequentialValidation(censoring.Cohort).Decide(learner, Serial, onRule);
        Rule = new(Rule.Cohort, Rule.Preference, Rule.Settings, Rule.Learned, Rule.Arms) { Validation = decisions };
        var families = scores.Validated([decisions]);
        Validated = families.Intervals(areSimultaneous: false)[0];
        return families;
    }

    public Assessment Weigh(double? level = null) =>
        new Evidence(censoring, Serial, level, TrialAnalysis.PrimaryOf(asked: null, Rule.Settings, Rule.Cohort)).Weigh([
            JudgedRule.Of(Rule, scores, Validated),
        ])[0];
}
