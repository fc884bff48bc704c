using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Stages;

/// <summary>
/// The estimates of an inference that rest on scores: the validated values, who benefits, and a given rule's values.
/// They share their scores, each of which is computed only if something needs it.
/// </summary>
internal sealed class RuleAppraisal
{
    private readonly Cohort cohort;
    private readonly Method method;
    private readonly Preference[] preferences;
    private readonly Lazy<ScoreTable> crossFitted;
    private readonly Lazy<ScoredOrder[]> orders;
    private readonly Lazy<RegimeScores?> regimes;

    public RuleAppraisal(CensoringFit censoring, Method method, Preference[] preferences, Computation computation)
    {
        this.method = method;
        this.preferences = preferences;
        cohort = censoring.Cohort;
        var scoreModel = new Lazy<ScoreModel>(() => ScoreModel.For(method, censoring, preferences));
        crossFitted = new(() => scoreModel.Value.CrossFit(cohort.PatientsIn(arm: null), computation));
        orders = new(() => new SequentialValidation(censoring).Score(scoreModel.Value, computation));
        regimes = new(() => RegimeScores.Of(censoring, computation));
    }

    /// <param name="inValidation">For each rule, the decisions of its validation.</param>
    public ValueTable Validated(RuleArms[] inValidation) =>
        ScoredOrder.MeanValues(orders.Value, cohort, method, inValidation).Table(cohort.Tau, cohort.Seed);

    /// <summary>Each regime's value from all patients; null without a second decision.</summary>
    public ArmValues? Regimes(Preference preference) =>
        regimes.Value?.Values(preference, crossFitted.Value.Under(preference));

    /// <param name="predictions">The predicted gains of the rule's validation; empty if it has none.</param>
    public V1.Heterogeneity Heterogeneity(Preference preference, double[] predictions)
    {
        var scores = crossFitted.Value.Under(preference);
        var gains = scores.Gains(cohort.PatientsIn(arm: null), cohort.Tau);

        // Each of several arms is tested against the rest, with Bonferroni's adjustment.
        var least = gains.Min(ofContrast => HeterogeneityTest.PValue(cohort.Design, ofContrast));
        var message = new V1.Heterogeneity { PValue = Math.Min(1, gains.Length * least) };
        if (cohort.Arms.AreSeveral)
            return message;

        message.Subgroups.AddRange(SubgroupGains.Of(cohort, scores).Select(BenefitMessages.ToMessage));
        if (predictions.Length == 0)
            return message;

        var ranked = new RankedGains(cohort, orders.Value, preference, predictions);
        message.GainCurve.AddRange(ranked.Curve().Select(BenefitMessages.ToMessage));
        message.BenefitGroups.AddRange(ranked.Quarters().Select(BenefitMessages.ToMessage));
        return message;
    }

    /// <summary>A rule of the user's own, under each preference.</summary>
    /// <param name="inValidation">For each learned rule, the decisions of its validation; null without one.</param>
    public V1.GivenRule[] Given(string expression, RuleArms[]? inValidation)
    {
        var given = GivenRule.Apply(expression, cohort);
        var values = FixedRules.Values(
            cohort,
            crossFitted.Value,
            [.. preferences.Select(each => new RuleArms(each, given.ArmOf))]
        );
        ValueEstimate? LearnedGain(int rule) =>
            inValidation is null ? null : FixedRules.GainOver(given.ArmOf, cohort, orders.Value, inValidation[rule]);

        return
        [
            .. values.Rules.Select(
                (ofRule, r) =>
                    new V1.GivenRule
                    {
                        TreatedShare = given.TreatedShare,
                        Values = ofRule.ToMessage(),
                        LearnedGain = LearnedGain(r)?.ToMessage(),
                    }
            ),
        ];
    }
}
