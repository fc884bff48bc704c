namespace Sojourn.Estimation;

/// <summary>
/// The augmented scores by which one analysis values its policies. They are cross-fitted for a policy that was settled
/// without these patients' outcomes, and sequential for one that is learned from them. Each kind is computed once, and
/// only if something needs it.
/// </summary>
internal sealed class CohortScores
{
    /// <summary>
    /// A regime can rest on a few dozen patients. The scores' variance then misses some of the error of the models
    /// behind them, which is about that of this many fitted coefficients. It was found by simulation.
    /// </summary>
    private const double FittedCoefficients = 4;

    private readonly Cohort cohort;
    private readonly Preference[] preferences;
    private readonly Computation computation;
    private readonly Lazy<SequentialValidation> validation;
    private readonly Lazy<ScoreTable> crossFitted;
    private readonly Lazy<ScoredBlocks[]> orders;
    private readonly Lazy<SecondStageScores?> secondStage;

    /// <param name="method">The method whose rules are to be judged, which decides the working models.</param>
    public CohortScores(CensoringFit censoring, Method method, Preference[] preferences, Computation computation)
    {
        this.preferences = preferences;
        this.computation = computation;
        Censoring = censoring;
        Method = method;
        cohort = censoring.Cohort;
        var model = new Lazy<ScoreModel>(() => ScoreModel.For(method, censoring, preferences));
        validation = new(() => new(cohort));
        crossFitted = new(() => model.Value.CrossFit(cohort.PatientsIn(arm: null), computation));
        orders = new(() => validation.Value.Score(model.Value, computation));
        secondStage = new(() => cohort.Decisions is null ? null : new(censoring, computation));
    }

    public CensoringFit Censoring { get; }
    public Method Method { get; }
    public ScoredBlocks[] Orders => orders.Value;

    /// <summary>
    /// On all patients. With a second decision the variances are raised by the share c/m, where m is the effective
    /// number of patients behind the regime that has fewest. That share vanishes in a large trial.
    /// </summary>
    public PolicyEvaluator CrossFitted(Preference preference)
    {
        var scores = crossFitted.Value.Under(preference);
        var evaluator = new PolicyEvaluator(
            cohort,
            preference,
            scores,
            cohort.PatientsIn(arm: null),
            secondStage.Value
        );
        if (cohort.Decisions is null)
            return evaluator;
        var perPatient = cohort.FixedPolicies.Max(regime =>
            SamplingDesign.PerEffectivePatient(evaluator.Value(regime).Values)
        );
        return evaluator with { ErrorFactor = Math.Sqrt(1 + FittedCoefficients * perPatient) };
    }

    /// <summary>On the patients whom one order of the validation scores.</summary>
    public PolicyEvaluator InOrder(int order, Preference preference) =>
        new(cohort, preference, Orders[order].Table.Under(preference), Orders[order].Patients, secondStage.Value);

    /// <summary>
    /// The values of policies that learned nothing from these patients, such as a guideline or a rule from another
    /// trial. Every patient counts, and the intervals need no validation.
    /// </summary>
    /// <param name="policies">One for each preference.</param>
    public PolicyValues[] Prespecified(Policy[] policies) =>
        ValueFamilies.Of(Array.ConvertAll(preferences, CrossFitted), [policies], computation)[0].Intervals();

    /// <summary>The values of the rules that validation fitted, averaged over its orders.</summary>
    /// <param name="decisions">Those for each preference.</param>
    public ValueFamilies Validated(ValidationDecisions[] decisions)
    {
        ValueFamilies In(int order)
        {
            var evaluators = Array.ConvertAll(preferences, preference => InOrder(order, preference));
            var policies = Array.ConvertAll(decisions, each => each.PolicyIn(order, cohort));
            return ValueFamilies.Of(evaluators, [policies], computation)[0];
        }

        var byOrder = Enumerable.Range(0, Orders.Length).Select(In).ToArray();
        var varianceShare = validation.Value.VarianceShare(Method);
        return new(
            EstimateFamily.Average(Array.ConvertAll(byOrder, each => each.Rules), varianceShare),
            EstimateFamily.Average(Array.ConvertAll(byOrder, each => each.Fixed), varianceShare)
        );
    }

    /// <summary>One quantity in each order of the validation, averaged over the orders.</summary>
    public ValueEstimate MeanOverOrders(Func<int, InfluenceFunction> inOrder) =>
        EstimateFamily.AverageOf([.. Enumerable.Range(0, Orders.Length).Select(inOrder)]);

    /// <summary>Each regime's value from all patients; null without a second decision.</summary>
    public ArmValues? Regimes(Preference preference) =>
        cohort.Decisions is null ? null : new(Array.ConvertAll(cohort.FixedPolicies, CrossFitted(preference).Value));
}
