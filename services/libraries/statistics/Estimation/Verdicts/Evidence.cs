namespace Sojourn.Estimation;

/// <summary>Weighs the evidence of an analysis, and gives each preference its verdict.</summary>
internal sealed class Evidence
{
    private readonly Cohort cohort;
    private readonly ArmEstimates estimates;
    private readonly AssumptionChecks checks;
    private readonly Computation computation;
    private readonly double? lookLevel;
    private readonly PrimaryComparison? primary;

    /// <param name="lookLevel">This look's part of the error rate; null for a single analysis.</param>
    /// <param name="primary">Null if a better arm must show both with and without adjusting for the covariates.</param>
    public Evidence(
        CensoringFit censoring,
        Computation computation,
        double? lookLevel = null,
        PrimaryComparison? primary = null
    )
    {
        this.primary = primary;
        this.computation = computation;
        this.lookLevel = lookLevel;
        cohort = censoring.Cohort;
        estimates = new(censoring);
        checks = new(estimates);
    }

    /// <summary>With fewer patients the normal approximation behind the intervals is too rough for a claim.</summary>
    private bool HasEnoughPatients => cohort.SmallestArm >= SequentialValidation.FewestInAnArm;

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

        var arms = ByArm(values);
        var differences = Differences(values);
        var adjusted = primary is null ? null : Adjusted(rules, values);
        var adjustedArms = adjusted is null ? null : ByArm(adjusted);
        var adjustedDifferences =
            adjusted is null ? null
            : cohort.Arms.AreSeveral ? Array.ConvertAll(adjusted, each => each.LeadOverNext.Pointwise)
            : Differences(adjusted);

        var assessments = new Assessment[rules.Count];
        computation.For(rules.Count, r =>
        {
            var (preference, _, validation) = rules[r];
            var unweighted = estimates.Censoring.WeightsCancel
                ? values[r]
                : checks.Under(CensoringModel.Pooled).RestrictedMeans(preference);
            var compared = rules[r].Regimes ?? (primary == PrimaryComparison.Adjusted ? adjusted![r] : values[r]);
            var undecided = new Assessment(VerdictKind.Undecided, arms[r], BesideWaldError(differences[r], values[r]))
            {
                Unweighted = Array.ConvertAll(unweighted.ByArm, value => value.Estimate),
                Primary = primary,
                AdjustedByArm = adjustedArms?[r] ?? [],
                AdjustedDifference = adjustedDifferences?[r],
                AdjustedPairs =
                    adjusted is null || !cohort.Arms.AreSeveral
                        ? []
                        : [.. adjusted[r].Differences.Select(pair => pair.Pointwise)],
                FailedCheck = failures[r],
                TailoringCriticalValue =
                    validation is not null && MayClaim ? TailoringCriticalValue(validation.Values, rules.Count) : null,
                Ranking = Rank(preference, compared, rules.Count),
                Regimes = rules[r].Regimes is { } regimes ? Intervals(regimes.ByArm) : [],
            };
            var decided = Decide(rules[r], undecided);
            assessments[r] = decided with { Confounding = StrengthToUndo(rules[r], decided, compared) };
        });
        return assessments;
    }

    /// <summary>
    /// The restricted means' standard error stays the usual one, even where their interval is widened.
    /// </summary>
    private static ValueEstimate BesideWaldError(ValueEstimate difference, ArmValues values) =>
        values.Difference is { AddedVariance: > 0 } guarded
            ? difference.Beside(Math.Sqrt(guarded.Covariance(guarded)))
            : difference;

    private static int Direction(ValueEstimate difference) =>
        difference.SimultaneousLower > 0 || difference.SimultaneousUpper < 0 ? Math.Sign(difference.Estimate) : 0;

    private ValueEstimate[] Intervals(InfluenceFunction[] family) => EstimateFamily.Of(cohort, family).Intervals();

    private ValueEstimate[][] ByArm(ArmValues[] values) =>
        [.. Intervals([.. values.SelectMany(each => each.ByArm)]).Chunk(cohort.Arms.Count)];

    /// <summary>
    /// The arms' mean scores, cross-fitted. They rest on the richest model of censoring whichever was chosen, because
    /// drop-out that is too mild for the checks to find could still tip a verdict.
    /// </summary>
    /// <param name="unadjusted">These stand if there is nothing to adjust for.</param>
    private ArmValues[] Adjusted(IReadOnlyList<JudgedRule> rules, ArmValues[] unadjusted)
    {
        if (cohort.AdjustmentTerms is [])
            return unadjusted;
        var scores = rules[0].Scores!;
        var richest = checks.Under(CensoringModel.Auto).Censoring;
        if (scores.Censoring != richest)
            scores = new(richest, scores.Method, [.. rules.Select(rule => rule.Preference)], computation);
        return [.. rules.Select(rule => scores.CrossFitted(rule.Preference).EachArm())];
    }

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
    /// As with two arms, a claim needs enough patients. Without a primary comparison it must also hold after adjusting
    /// for the covariates, which the regimes' values do already.
    /// </summary>
    private Ranking? Rank(Preference preference, ArmValues values, int preferences)
    {
        if (values.ByArm.Length == 2)
            return null;
        var level = lookLevel is > 0 ? lookLevel.Value : ErrorSpending.ErrorRate;
        var mayRank = MayClaim && HasEnoughPatients;
        var adjusted = new Lazy<ArmValues>(() =>
            cohort.Decisions is null && primary is null ? AdjustedMeans(preference) : values
        );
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

        var difference = undecided.PrimaryDifference;
        if (!HasEnoughPatients || Direction(difference) == 0)
            return undecided;
        if (primary is not null)
            return undecided with { Verdict = VerdictKind.OneArm };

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

    /// <summary>A verdict is undone with the weakest of the comparisons that it rests on.</summary>
    /// <param name="compared">The values of the arms or regimes.</param>
    private ConfoundingStrength? StrengthToUndo(JudgedRule rule, Assessment assessment, ArmValues compared)
    {
        if (!cohort.Settings.IsObservational || !cohort.Settings.Algorithms.ChecksDesign)
            return null;
        ConfoundingStrength Over(double worse, ValueEstimate gain, double criticalValue) =>
            ConfoundingStrength.Of(
                worse,
                gain.Estimate,
                gain.Estimate - criticalValue * gain.StandardError,
                rule.Preference,
                cohort.Tau
            );

        if (assessment.Verdict == VerdictKind.Tailor)
        {
            var (_, choices, gains) = rule.Validation!.Values;
            var overEach = choices.Zip(gains, (choice, gain) =>
                Over(choice.Estimate, gain, assessment.TailoringCriticalValue!.Value)
            );
            return overEach.MinBy(strength => strength.EValueOfLimit);
        }

        if (assessment.Verdict != VerdictKind.OneArm)
            return null;
        var lead = assessment.Ranking?.Lead ?? assessment.PrimaryDifference;
        lead = lead with { Estimate = Math.Abs(lead.Estimate) };
        return Over(compared.ByArm.Max(value => value.Estimate) - lead.Estimate, lead, lead.CriticalValue);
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
