using MathNet.Numerics.Distributions;

namespace Sojourn.Estimation;

/// <summary>
/// Checks that the model of the arms makes them comparable: that no imbalance remains, and that no arm rests on a few
/// patients. A remedy is named only after it has been tried, and has passed both checks.
/// </summary>
internal sealed class AssignmentChecks
{
    /// <summary>How often chance alone may fail a right model.</summary>
    private const double UsualLevel = 0.003;

    /// <summary>
    /// A linear model of a cohort's arms is seldom right, and its remedy costs nothing, so it gets less credit.
    /// </summary>
    private const double LevelIfLinear = 0.01;

    /// <summary>
    /// A patient carries an arm if they stand for over this share of it, and for this many average patients.
    /// </summary>
    private const double LargestShareOfArm = 0.1;

    private const double LargestRelativeWeight = 10;

    /// <summary>
    /// The share of the target that may be such that any one of them would carry an arm, had they got it.
    /// </summary>
    private const double MostWithoutOverlap = 0.05;

    private readonly Cohort cohort;
    private readonly Lazy<PatternSearch> search;

    /// <param name="cohort">With its histories as they were seen.</param>
    public AssignmentChecks(Cohort cohort)
    {
        this.cohort = cohort;
        search = new(() => new(cohort, cohort.Sampling));
        Failure = FailureOf(cohort.PropensityModel) is { } failure ? WithRemedy(failure) : null;
    }

    /// <summary>
    /// Its shift is in standard errors for an imbalance, and otherwise a share of an arm. Null if both pass.
    /// </summary>
    private CheckFailure? Failure { get; }

    /// <summary>Null if both checks pass.</summary>
    public CheckFailure? For(Preference preference, ArmValues values)
    {
        if (Failure is null)
            return null;

        // By Cauchy–Schwarz, an imbalance of z standard errors moves an estimate by at most about z of its own.
        var range = cohort.Tau * (preference.Values.Max() - preference.Values.Min());
        var unit = Failure.Kind == Assumption.Imbalance ? values.Differences.Max(each => each.StandardError) : range;
        return Failure with { Shift = Math.Min(range, Failure.Shift * unit) };
    }

    private static double LevelFor(PropensityModel model) =>
        model is LogisticPropensity { IsNormalised: false } ? LevelIfLinear : UsualLevel;

    private CheckFailure? FailureOf(PropensityModel model) =>
        PoorOverlap(model) ?? Imbalance(model) ?? ImbalanceInLevels(model) ?? WrongTotal(model);

    private CheckFailure? Imbalance(PropensityModel model)
    {
        var misfits = Misfit.OfContrasts(cohort, model);
        var level = LevelFor(model);

        // Single terms and products each have half of the level, and each test has two sides.
        bool IsEvident(Pattern pattern) =>
            4 * misfits.Length * search.Value.TestsBehind(pattern) * Normal.CDF(0, 1, -pattern.Statistic) < level;

        var evident = misfits.SelectMany(misfit => search.Value.Plainest(misfit, partners: [])).Where(IsEvident);
        return evident.MaxBy(pattern => pattern.Statistic) is { } worst
            ? new(Assumption.Imbalance, worst.Statistic) { Group = worst.Name }
            : null;
    }

    private CheckFailure? ImbalanceInLevels(PropensityModel model)
    {
        // Where the clusters are themselves a covariate, their differences are what the model claims to explain.
        SamplingDesign SamplingFor(Levels levels) =>
            levels.Name == cohort.Settings.Cluster ? cohort.Sampling.OfAssignment() : cohort.Sampling;

        var misfits = Misfit.OfContrasts(cohort, model);
        LevelTest[] tests =
        [
            .. Levels
                .Of(cohort)
                .SelectMany(
                    _ => misfits,
                    (levels, misfit) => levels.Test(misfit, SamplingFor(levels).DesignEffect(misfit.Residuals))
                ),
        ];
        return
            tests.MaxBy(test => test.Evidence) is { } worst
            && worst.Evidence > -Math.Log(LevelFor(model) / tests.Length)
            ? new(Assumption.Imbalance, Math.Sqrt(worst.Excess)) { Group = worst.Levels.Name }
            : null;
    }

    /// <summary>Under a right model each arm's weights h/g add up to the target, but for chance.</summary>
    private CheckFailure? WrongTotal(PropensityModel model)
    {
        double Statistic(int arm)
        {
            var weights = Array.ConvertAll(cohort.PatientsIn(arm: null), i =>
                model.Target.Tilt(i) / model.Probability(i, arm)
            );
            return Misfit.OfArm(cohort, model, arm).Statistic(weights, cohort.Sampling);
        }

        // The flexible model's weights are scaled to do so.
        if (model is LogisticPropensity { IsNormalised: true })
            return null;
        var (arm, statistic) = cohort.Arms.Indices.Select(arm => (arm, Size: Statistic(arm))).MaxBy(each => each.Size);
        var isEvident = 2 * cohort.Arms.Count * Normal.CDF(0, 1, -statistic) < UsualLevel;
        return isEvident ? new(Assumption.Imbalance, statistic) { Arm = cohort.Arms.Labels[arm] } : null;
    }

    private CheckFailure? PoorOverlap(PropensityModel model)
    {
        var (arm, share) = cohort
            .Arms.Indices.Select(arm => (arm, Share: ShareAtStake(model, arm)))
            .MaxBy(each => each.Share);
        return share > 0 ? new(Assumption.PoorOverlap, share) { Arm = cohort.Arms.Labels[arm] } : null;
    }

    /// <summary>
    /// The share of an arm that rests on patients who carry it. If it has none, those who would are counted instead,
    /// since then nobody stands for them. It is 0 if they are few.
    /// </summary>
    private double ShareAtStake(PropensityModel model, int arm)
    {
        var weights = Array.ConvertAll(cohort.PatientsIn(arm), patient => 1 / model.InverseWeight(patient));
        var heavy = cohort.Count * Math.Max(LargestShareOfArm, LargestRelativeWeight / weights.Length);
        var carried = weights.Where(weight => weight > heavy).Sum() / weights.Sum();

        var tilts = Array.ConvertAll(cohort.PatientsIn(arm: null), model.Target.Tilt);
        var without =
            tilts.Where((tilt, patient) => tilt > heavy * model.Probability(patient, arm)).Sum() / tilts.Sum();
        return Math.Max(carried, without > MostWithoutOverlap ? without : 0);
    }

    private CheckFailure WithRemedy(CheckFailure failure)
    {
        var settings = cohort.Settings;
        if (
            settings is { Propensity: Propensity.Observed, Cluster: null }
            && AssignedGroups.Column(cohort) is { } column
        )
        {
            return failure with { SuggestedCluster = column };
        }

        // Strata and known probabilities describe a randomisation, which no fitted model should replace unasked.
        if (settings.Strata.Count > 0 || settings.Propensity == Propensity.Known)
        {
            var known = settings with { Target = TargetPopulation.Overlap };
            var helps = settings.Propensity == Propensity.Known && FailureOf(PropensityModel.Of(cohort, known)) is null;
            return helps ? failure with { SuggestedTarget = TargetPopulation.Overlap } : failure;
        }

        var flexible = new FlexiblePropensity(cohort);
        foreach (var target in new[] { settings.Target, TargetPopulation.Overlap }.Distinct())
        {
            if (FailureOf(flexible.CrossFitted(target)) is null)
            {
                return failure with
                {
                    SuggestedPropensity = settings.Propensity == Propensity.Auto ? null : Propensity.Auto,
                    SuggestedTarget = target == settings.Target ? null : target,
                };
            }
        }

        return failure;
    }
}
