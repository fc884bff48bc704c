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
    /// all.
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
        var validation = new SequentialValidation(censoring);
        List<RuleArms> rules = [];
        foreach (var (index, preference) in preferences.Index())
        {
            var learner = Learner.For(censoring, preference, settings);
            rules.Add(validation.Decide(learner, computation.Step(index, preferences.Count)).For(preference));
        }

        var families = validation.Estimate(settings.Method, rules, computation.Quiet);
        return families.Table(censoring.Cohort.Tau, censoring.Cohort.Seed);
    }
}
