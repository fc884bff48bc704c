namespace Sojourn.Estimation;

/// <summary>What a learner returns.</summary>
/// <param name="Gap">A proven bound on how far the objective is above its minimum.</param>
/// <param name="LeftOut">If asked for, each patient's arm under the rule that is fitted without them.</param>
/// <param name="Folds">The number of folds behind that: the number of patients for leave-one-out.</param>
internal sealed record Learned(
    DecisionFunction Function,
    double Lambda,
    double Objective,
    double Gap,
    TuningPoint[] Tuning,
    int[]? LeftOut,
    int Folds
)
{
    /// <summary>
    /// What patients can expect in each state, if the learner can say, and left-out decisions were asked for.
    /// </summary>
    public Forecast? Forecast { get; init; }

    /// <summary>The cross-fitted scores that it was learned from, if it was.</summary>
    public ArmScores? Scores { get; init; }

    /// <summary>The rule for each point of a second decision.</summary>
    public Learned[] Later { get; init; } = [];
}

/// <summary>A way to fit a rule, tuning included, to any part of a cohort.</summary>
internal abstract class Learner(Cohort cohort, RuleSettings settings)
{
    /// <summary>The folds of a cross-validation, where leave-one-out would be too slow.</summary>
    protected const int FoldCount = 10;

    protected Cohort Cohort => cohort;

    protected RuleSettings Settings => settings;

    public static Learner For(CensoringFit censoring, Preference preference, RuleSettings settings)
    {
        var cohort = censoring.Cohort;
        var benefits = censoring.Benefits(preference);
        settings.Require(cohort, preference);
        if (cohort.Decisions is not null)
            return new TwoStageLearner(censoring, preference, settings);
        if (cohort.Settings.Covariates.Count == 0)
            return new SingleArmLearner(cohort, settings, benefits);
        return settings.Method switch
        {
            Method.Owl => new HingeLearner(cohort, settings, patients => Array.ConvertAll(patients, i => benefits[i])),
            Method.Ico => new HingeLearner(cohort, settings, new FailureTime(censoring, preference).InverseWeighted),
            Method.Dr => new HingeLearner(cohort, settings, new FailureTime(censoring, preference).DoublyRobust),
            _ => ScoreLearner.Of(censoring, preference, settings),
        };
    }

    /// <summary>Fits a rule to the patients at the given positions in the cohort, which ascend.</summary>
    public abstract Learned Learn(int[] patients, bool withLeftOut, Computation computation);
}
