using MathNet.Numerics.Distributions;

namespace Sojourn.Estimation;

/// <summary>Weighs the evidence of an analysis, and gives each preference its verdict.</summary>
internal sealed class Evidence
{
    private readonly Cohort cohort;
    private readonly ArmEstimates estimates;
    private readonly AssumptionChecks checks;
    private readonly Computation computation;

    // Null unless the analysis is one of the looks among which the error rate is spent.
    private readonly double? lookLevel;

    // For each point of a second decision.
    private readonly AssumptionChecks[] laterChecks;

    private Evidence(CensoringFit censoring, Computation computation, double? lookLevel)
    {
        cohort = censoring.Cohort;
        estimates = new(censoring);
        checks = new(estimates);
        this.computation = computation;
        this.lookLevel = lookLevel;
        laterChecks = Array.ConvertAll(censoring.LaterFits, fit => new AssumptionChecks(new(fit)));
    }

    /// <summary>
    /// Whether everyone in an arm has the same censoring weight, which then changes none of its curves.
    /// </summary>
    private bool WeightsCancel => estimates.Censoring.Model is CensoringModel.Pooled or CensoringModel.ByArm;

    /// <summary>A look with nothing to spend claims nothing. Its intervals are those of a single analysis.</summary>
    private bool MayClaim => lookLevel is not 0;

    /// <param name="lookLevel">This look's part of the error rate; null for a single analysis.</param>
    public static Advice[] Weigh(
        CensoringFit censoring,
        IReadOnlyList<JudgedRule> rules,
        Computation computation,
        double? lookLevel = null
    ) => new Evidence(censoring, computation, lookLevel).Weigh(rules);

    /// <summary>
    /// "Beats every arm" is an intersection–union test (Berger, 1982), so each comparison has the full level. Only the
    /// preferences are adjusted for: by Bonferroni, or by the simultaneous band where that is narrower, as in a sweep.
    /// </summary>
    public static double TailoringCriticalValue(RuleValues validated, int preferences) =>
        Math.Min(UpperPoint(ErrorSpending.ErrorRate / preferences), validated.Rule.CriticalValue);

    public static bool BeatsEveryArm(RuleValues validated, double criticalValue) =>
        validated.Gains.All(gain => gain.Estimate > criticalValue * gain.StandardError);

    /// <summary>The value that a standard normal exceeds with a given chance.</summary>
    private static double UpperPoint(double chance) => Normal.InvCDF(0, 1, 1 - chance);

    private static int Direction(ValueEstimate difference) =>
        difference.SimultaneousLower > 0 || difference.SimultaneousUpper < 0 ? Math.Sign(difference.Estimate) : 0;

    private Advice[] Weigh(IReadOnlyList<JudgedRule> rules)
    {
        var values = new ArmValues[rules.Count];
        var failures = new FailedCheck?[rules.Count];
        computation.For(rules.Count, r =>
        {
            values[r] = estimates.RestrictedMeans(rules[r].Preference);
            failures[r] = checks.FirstFailure(rules[r].Preference, values[r])
                ?? LaterFailure(rules[r].Preference, values[r]);
        });

        var arms = Intervals([.. values.SelectMany(each => each.ByArm)]).Chunk(cohort.Arms.Count).ToArray();
        var differences = Differences(values);
        var advice = new Advice[rules.Count];
        computation.For(rules.Count, r =>
        {
            var direct = WeightsCancel
                ? values[r]
                : checks.Under(CensoringModel.Pooled).RestrictedMeans(rules[r].Preference);
            ArmValue[] ofArms =
            [
                .. arms[r].Zip(direct.ByArm, (value, unweighted) => new ArmValue(value, unweighted.Estimate)),
            ];
            var undecided = new Advice(Verdict.Undecided, ofArms, differences[r])
            {
                FailedCheck = failures[r],
                TailoringCriticalValue = CriticalValueToTailor(rules[r], rules.Count),
                Ranking = Rank(rules[r], values[r], rules.Count),
                Regimes = rules[r].Regimes is { } regimes ? Intervals(regimes.ByArm) : [],
            };
            advice[r] = Decide(rules[r], undecided);
        });
        return advice;
    }

    private ValueEstimate[] Intervals(InfluenceFunction[] family) =>
        EstimateFamily.Of(family).Intervals(cohort.Tau, cohort.Seed);

    /// <summary>The simultaneous band is for 5% only, so a look divides its level among the preferences.</summary>
    private ValueEstimate[] Differences(ArmValues[] values)
    {
        var differences = Intervals(Array.ConvertAll(values, each => each.Difference));
        if (lookLevel is not (> 0 and var level))
            return differences;

        var criticalValue = UpperPoint(level / 2 / values.Length);
        return Array.ConvertAll(differences, difference => difference with { CriticalValue = criticalValue });
    }

    /// <summary>Null if tailoring is not tested.</summary>
    private double? CriticalValueToTailor(JudgedRule rule, int preferences)
    {
        if (rule.Validation is not { } validation || !MayClaim)
            return null;
        return lookLevel is { } level
            ? UpperPoint(level / preferences)
            : TailoringCriticalValue(validation.Values, preferences);
    }

    /// <summary>A second arm, or a subgroup of those who pass a decision, may not be followed until τ either.</summary>
    private FailedCheck? LaterFailure(Preference preference, ArmValues values)
    {
        foreach (var (point, own) in (cohort.Decisions?.Points ?? []).Zip(laterChecks))
        {
            var share = (double)point.Patients.Length / point.FirstArms.Sum(cohort.SizeOf);
            if (own.ShortFollowUp(point.PreferenceFor(preference), values, share) is not { } failed)
                continue;

            var arms = point.Cohort.Arms;
            string?[] traits = [failed.Arm is { } arm ? $"{arms.Column} = {arms.Labels[arm]}" : null, failed.Group];
            var group =
                $"{string.Join(" and ", traits.OfType<string>())} after '{cohort.Trial.States[point.State].Name}'";
            return failed with { Arm = null, Group = group };
        }

        return null;
    }

    /// <summary>
    /// As with two arms, a claim needs enough patients, and must hold after adjusting for the covariates. The regimes'
    /// values are adjusted already.
    /// </summary>
    private Ranking? Rank(JudgedRule rule, ArmValues values, int preferences)
    {
        var level = lookLevel is > 0 ? lookLevel.Value : ErrorSpending.ErrorRate;
        var mayRank = MayClaim && cohort.SmallestArm >= SequentialValidation.FewestInAnArm;
        if (rule.Regimes is { } regimes)
            return Ranking.Of(regimes, preferences, level, (_, _, _) => mayRank);
        if (!cohort.Arms.AreSeveral)
            return null;

        var adjusted = new Lazy<ArmValues>(() => checks.Under(CensoringModel.Auto).AdjustedMeans(rule.Preference));
        return Ranking.Of(values, preferences, level, (better, worse, criticalValue) =>
            mayRank && Ranking.Exceeds(adjusted.Value, better, worse, criticalValue)
        );
    }

    private Advice Decide(JudgedRule rule, Advice undecided)
    {
        if (undecided.FailedCheck is not null)
            return undecided with { Verdict = Verdict.Unreliable };
        if (!MayClaim)
            return undecided;
        if (undecided.TailoringCriticalValue is { } criticalValue && SupportsTailoring(rule, criticalValue))
            return undecided with { Verdict = Verdict.Tailor };

        if (undecided.Ranking is { } ranking)
            return ranking.Best.Length == 1 ? undecided with { Verdict = Verdict.OneArm } : undecided;

        // With fewer patients the normal approximation behind the intervals is too rough for a claim.
        var difference = undecided.Difference;
        if (cohort.SmallestArm < SequentialValidation.FewestInAnArm || Direction(difference) == 0)
            return undecided;

        // An advantage that comes from unlike patients, or from drop-out too mild for the checks to find, goes here.
        var adjusted = checks.Under(CensoringModel.Auto).AdjustedMeans(rule.Preference).Difference;
        var adjustedDifference = new ValueEstimate(adjusted.Estimate, adjusted.StandardError, difference.CriticalValue);
        return undecided with
        {
            Verdict = Direction(adjustedDifference) == Direction(difference) ? Verdict.OneArm : Verdict.Undecided,
            AdjustedDifference = adjustedDifference,
        };
    }

    private bool SupportsTailoring(JudgedRule rule, double criticalValue)
    {
        if (!rule.Tailors || rule.Validation is not { } validation || !BeatsEveryArm(validation.Values, criticalValue))
        {
            return false;
        }

        if (!checks.SuspectsDependence)
            return true;

        // Drop-out can flatter a rule within subgroups and leave the arms' values as they are.
        var richer = new SequentialValidation(checks.Under(CensoringModel.Auto).Censoring);
        var families = richer.Estimate(validation.Method, [validation.Decisions], computation.Serial);
        var table = families.Table(cohort.Tau, seed: null);
        return BeatsEveryArm(table.Rules[0], criticalValue);
    }
}
