using MathNet.Numerics.Distributions;

namespace Sojourn.Estimation;

/// <summary>Weighs the evidence of an analysis, and gives each preference its verdict.</summary>
internal sealed class Evidence
{
    /// <summary>The one-sided level at which a rule must beat the single arms.</summary>
    private const double TailoringLevel = 0.05;

    private readonly Cohort cohort;
    private readonly ArmEstimates estimates;
    private readonly AssumptionChecks checks;
    private readonly Computation computation;

    // For each point of a second decision.
    private readonly AssumptionChecks[] laterChecks;

    private Evidence(CensoringFit censoring, Computation computation)
    {
        cohort = censoring.Cohort;
        estimates = new(censoring);
        checks = new(estimates);
        this.computation = computation;
        laterChecks = Array.ConvertAll(censoring.LaterFits, fit => new AssumptionChecks(new(fit)));
    }

    /// <summary>
    /// Whether everyone in an arm has the same censoring weight, which then changes none of its curves.
    /// </summary>
    private bool WeightsCancel => estimates.Censoring.Model is CensoringModel.Pooled or CensoringModel.ByArm;

    public static Advice[] Weigh(CensoringFit censoring, IReadOnlyList<JudgedRule> rules, Computation computation) =>
        new Evidence(censoring, computation).Weigh(rules);

    /// <summary>
    /// "Beats every arm" is an intersection–union test (Berger, 1982), so each comparison has the full level. Only the
    /// preferences are adjusted for: by Bonferroni, or by the simultaneous band where that is narrower, as in a sweep.
    /// </summary>
    public static double TailoringCriticalValue(RuleValues validated, int preferences) =>
        Math.Min(Normal.InvCDF(0, 1, 1 - TailoringLevel / preferences), validated.Rule.CriticalValue);

    public static bool BeatsEveryArm(RuleValues validated, double criticalValue) =>
        validated.Gains.All(gain => gain.Estimate > criticalValue * gain.StandardError);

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
        var differences = Intervals(Array.ConvertAll(values, each => each.Difference));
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
                TailoringCriticalValue = rules[r].Validation is { } validation
                    ? TailoringCriticalValue(validation.Values, rules.Count)
                    : null,
                Ranking = Rank(rules[r], values[r], rules.Count),
                Regimes = rules[r].Regimes is { } regimes ? Intervals(regimes.ByArm) : [],
            };
            advice[r] = Decide(rules[r], undecided);
        });
        return advice;
    }

    private ValueEstimate[] Intervals(InfluenceFunction[] family) =>
        EstimateFamily.Of(family).Intervals(cohort.Tau, cohort.Seed);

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
        var isLargeEnough = cohort.SmallestArm >= SequentialValidation.FewestInAnArm;
        if (rule.Regimes is { } regimes)
            return Ranking.Of(regimes, preferences, (_, _, _) => isLargeEnough);
        if (!cohort.Arms.AreSeveral)
            return null;

        var adjusted = new Lazy<ArmValues>(() => checks.Under(CensoringModel.Auto).AdjustedMeans(rule.Preference));
        return Ranking.Of(values, preferences, (better, worse, criticalValue) =>
            isLargeEnough && Ranking.Exceeds(adjusted.Value, better, worse, criticalValue)
        );
    }

    private Advice Decide(JudgedRule rule, Advice undecided)
    {
        if (undecided.FailedCheck is not null)
            return undecided with { Verdict = Verdict.Unreliable };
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
