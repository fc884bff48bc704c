namespace Sojourn.Estimation;

/// <summary>Weighs the evidence of an analysis, and gives each preference its verdict.</summary>
internal sealed class Evidence
{
    private readonly Cohort cohort;
    private readonly ArmEstimates estimates;
    private readonly AssumptionChecks checks;
    private readonly Computation computation;
    private readonly double? lookLevel;

    /// <param name="lookLevel">This look's part of the error rate; null for a single analysis.</param>
    public Evidence(CensoringFit censoring, Computation computation, double? lookLevel = null)
    {
        this.computation = computation;
        this.lookLevel = lookLevel;
        cohort = censoring.Cohort;
        estimates = new(censoring);
        checks = new(estimates);
    }

    /// <summary>
    /// Whether everyone in an arm has the same censoring weight, which then changes none of its curves.
    /// </summary>
    private bool WeightsCancel => estimates.Censoring.Model is CensoringModel.Pooled or CensoringModel.ByArm;

    /// <summary>A look with nothing to spend claims nothing. Its intervals are those of a single analysis.</summary>
    private bool MayClaim => lookLevel is not 0;

    /// <summary>
    /// "Beats every arm" is an intersection–union test (Berger, 1982), so each comparison has the full level. Only the
    /// preferences are adjusted for: by Bonferroni, or by the simultaneous band where that is narrower, as in a sweep.
    /// </summary>
    public double TailoringCriticalValue(PolicyValues values, int preferences) =>
        lookLevel is { } level
            ? cohort.Sampling.UpperPoint(level / preferences)
            : Math.Min(cohort.Sampling.UpperPoint(ErrorSpending.ErrorRate / preferences), values.Rule.CriticalValue);

    public static bool BeatsEveryArm(PolicyValues values, double criticalValue) =>
        values.Gains.All(gain => gain.Estimate > criticalValue * gain.StandardError);

    /// <summary>The check to mend first; null if all pass.</summary>
    public CheckFailure? FirstFailure(Preference preference) =>
        checks.FirstFailure(preference, estimates.RestrictedMeans(preference));

    public Assessment[] Weigh(IReadOnlyList<JudgedRule> rules)
    {
        var values = new ArmValues[rules.Count];
        var failures = new CheckFailure?[rules.Count];
        computation.For(rules.Count, r =>
        {
            values[r] = estimates.RestrictedMeans(rules[r].Preference);
            failures[r] = checks.FirstFailure(rules[r].Preference, values[r]);
        });

        var arms = Intervals([.. values.SelectMany(each => each.ByArm)]).Chunk(cohort.Arms.Count).ToArray();
        var differences = Differences(values);

        var assessments = new Assessment[rules.Count];
        computation.For(rules.Count, r =>
        {
            var (preference, _, validation) = rules[r];
            var unweighted = WeightsCancel
                ? values[r]
                : checks.Under(CensoringModel.Pooled).RestrictedMeans(preference);
            var undecided = new Assessment(VerdictKind.Undecided, arms[r], differences[r])
            {
                Unweighted = Array.ConvertAll(unweighted.ByArm, value => value.Estimate),
                FailedCheck = failures[r],
                TailoringCriticalValue =
                    validation is not null && MayClaim ? TailoringCriticalValue(validation.Values, rules.Count) : null,
                Ranking = Rank(preference, rules[r].Regimes ?? values[r], rules.Count),
                Regimes = rules[r].Regimes is { } regimes ? Intervals(regimes.ByArm) : [],
            };
            assessments[r] = Decide(rules[r], undecided);
        });
        return assessments;
    }

    private static int Direction(ValueEstimate difference) =>
        difference.SimultaneousLower > 0 || difference.SimultaneousUpper < 0 ? Math.Sign(difference.Estimate) : 0;

    private ValueEstimate[] Intervals(InfluenceFunction[] family) => EstimateFamily.Of(cohort, family).Intervals();

    /// <summary>The simultaneous band is for 5% only, so a look divides its level among the preferences.</summary>
    private ValueEstimate[] Differences(ArmValues[] values)
    {
        var differences = Intervals(Array.ConvertAll(values, each => each.Difference));
        if (lookLevel is not (> 0 and var level))
            return differences;

        var criticalValue = cohort.Sampling.UpperPoint(level / 2 / values.Length);
        return Array.ConvertAll(differences, difference => difference with { CriticalValue = criticalValue });
    }

    /// <summary>
    /// As with two arms, a claim needs enough patients, and must hold after adjusting for the covariates. The regimes'
    /// values are adjusted already.
    /// </summary>
    private Ranking? Rank(Preference preference, ArmValues values, int preferences)
    {
        if (values.ByArm.Length == 2)
            return null;
        var level = lookLevel is > 0 ? lookLevel.Value : ErrorSpending.ErrorRate;
        var mayRank = MayClaim && cohort.SmallestArm >= SequentialValidation.FewestInAnArm;
        var adjusted = new Lazy<ArmValues>(() => cohort.Decisions is null ? AdjustedMeans(preference) : values);
        return Ranking.Of(values, preferences, level, (better, worse, criticalValue) =>
            mayRank && Ranking.Exceeds(adjusted.Value, better, worse, criticalValue)
        );
    }

    private ArmValues AdjustedMeans(Preference preference) =>
        checks.Under(CensoringModel.Auto).AdjustedMeans(preference);

    private Assessment Decide(JudgedRule rule, Assessment undecided)
    {
        if (undecided.FailedCheck is not null)
            return undecided with { Verdict = VerdictKind.Unreliable };
        if (!MayClaim)
            return undecided;
        if (undecided.TailoringCriticalValue is { } criticalValue && SupportsTailoring(rule, criticalValue))
            return undecided with { Verdict = VerdictKind.Tailor };

        if (undecided.Ranking is { } ranking)
            return ranking.Best.Length == 1 ? undecided with { Verdict = VerdictKind.OneArm } : undecided;

        // With fewer patients the normal approximation behind the intervals is too rough for a claim.
        var difference = undecided.Difference;
        if (cohort.SmallestArm < SequentialValidation.FewestInAnArm || Direction(difference) == 0)
            return undecided;

        // An advantage that comes from unlike patients, or from drop-out too mild for the checks to find, goes here.
        var adjusted = AdjustedMeans(rule.Preference).Difference.Pointwise with
        {
            CriticalValue = difference.CriticalValue,
        };
        return undecided with
        {
            Verdict = Direction(adjusted) == Direction(difference) ? VerdictKind.OneArm : VerdictKind.Undecided,
            AdjustedDifference = adjusted,
        };
    }

    private bool SupportsTailoring(JudgedRule rule, double criticalValue)
    {
        var validation = rule.Validation!;
        if (!rule.Tailors || !BeatsEveryArm(validation.Values, criticalValue))
            return false;
        if (!checks.SuspectsDependence)
            return true;

        // Drop-out can flatter a rule within subgroups and leave the arms' values as they are.
        var richer = checks.Under(CensoringModel.Auto).Censoring;
        var rescored = new CohortScores(richer, validation.Method, [rule.Preference], computation.Serial);
        return BeatsEveryArm(
            rescored.Validated([validation.Decisions]).Intervals(areSimultaneous: false)[0],
            criticalValue
        );
    }
}
