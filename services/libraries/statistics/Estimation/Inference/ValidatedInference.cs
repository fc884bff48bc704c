namespace Sojourn.Estimation;

/// <summary>
/// What a way of learning rules is worth, judged only on patients that it has not seen. Claims of benefit should rest
/// on this.
/// </summary>
public static class ValidatedInference
{
    /// <summary>Whether the cohort is large enough: 50 patients, and 15 in each arm.</summary>
    public static bool IsPossible(Cohort cohort) => SequentialValidation.IsPossible(cohort);

    /// <summary>
    /// Estimates, by sequential validation on augmented scores, the mean value of rules learned with these settings
    /// from 30% to 90% of the patients. That is, if anything, a little less than the value of the rule learned from
    /// all. More than two arms, or a second decision, need a <see cref="TrialAnalysis"/>.
    /// </summary>
    /// <exception cref="InputException">The cohort is too small, or the settings do not suit it.</exception>
    public static ValueTable Estimate(
        CensoringFit censoring,
        IReadOnlyList<Preference> preferences,
        RuleSettings? settings = null,
        Computation? computation = null
    )
    {
        ArgumentOutOfRangeException.ThrowIfZero(preferences.Count);
        computation ??= new();
        settings ??= new();
        censoring.Cohort.RequireOneChoiceOfTwo(nameof(ValidatedInference));
        var validation = new SequentialValidation(censoring.Cohort);
        ValidationDecisions Decide(Preference preference, int index) =>
            validation.Decide(Learner.For(censoring, preference, settings), computation.Step(index, preferences.Count));

        ValidationDecisions[] decisions = [.. preferences.Select(Decide)];
        var scores = new CohortScores(censoring, settings.Method, [.. preferences], computation.Quiet);
        return ValueTable.Of(scores.Validated(decisions).Intervals());
    }
}
