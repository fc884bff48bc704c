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

    public RuleAppraisal(CensoringFit censoring, Method method, Preference[] preferences, Computation computation)
    {
        this.method = method;
        this.preferences = preferences;
        cohort = censoring.Cohort;
        var scoreModel = new Lazy<ScoreModel>(() => ScoreModel.For(method, censoring, preferences));
        crossFitted = new(() => scoreModel.Value.CrossFit(cohort.PatientsIn(arm: null), computation));
        orders = new(() => new SequentialValidation(censoring).Score(scoreModel.Value, computation));
    }

    /// <param name="inValidation">For each rule, the decisions of its validation.</param>
    public ValueTable Validated(bool[][] inValidation) =>
        ScoredOrder
            .MeanValues(orders.Value, cohort, method, [.. preferences.Zip(inValidation)])
            .Table(cohort.Tau, cohort.Seed);

    /// <param name="predictions">The predicted gains of the rule's validation; empty if it has none.</param>
    public V1.Heterogeneity Heterogeneity(Preference preference, double[] predictions)
    {
        var scores = crossFitted.Value.Under(preference);
        var gains = Array.ConvertAll(cohort.PatientsIn(arm: null), patient => scores.Gain(patient) / cohort.Tau);
        var message = new V1.Heterogeneity
        {
            PValue = HeterogeneityTest.PValue(cohort.Design, gains),
            Subgroups = { SubgroupGains.Of(cohort, scores).Select(BenefitMessages.ToMessage) },
        };
        if (predictions.Length == 0)
            return message;

        var ranked = new RankedGains(cohort, orders.Value, preference, predictions);
        message.GainCurve.AddRange(ranked.Curve().Select(BenefitMessages.ToMessage));
        message.BenefitGroups.AddRange(ranked.Quarters().Select(BenefitMessages.ToMessage));
        return message;
    }

    /// <summary>A rule of the user's own, under each preference.</summary>
    /// <param name="inValidation">For each learned rule, the decisions of its validation; null without one.</param>
    public V1.GivenRule[] Given(string expression, bool[][]? inValidation)
    {
        var given = GivenRule.Apply(expression, cohort);
        var values = FixedRules.Values(
            cohort,
            crossFitted.Value,
            [.. preferences.Select(each => (each, given.Treats))]
        );
        ValueEstimate? LearnedGain(int rule) =>
            inValidation is null
                ? null
                : FixedRules.GainOver(given.Treats, cohort, orders.Value, preferences[rule], inValidation[rule]);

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
