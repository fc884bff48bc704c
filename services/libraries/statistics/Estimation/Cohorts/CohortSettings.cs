namespace Sojourn.Estimation;

/// <summary>What to do about patients who lack a covariate.</summary>
public enum MissingValues
{
    /// <summary>Refuse the analysis, and count them.</summary>
    Refuse,

    /// <summary>Leave them out, and give no advice to such patients.</summary>
    CompleteCases,

    /// <summary>Put the cohort's mean in the value's place, and add a term that marks it as missing.</summary>
    Impute,
}

/// <summary>Where each patient's probability of the treated arm comes from.</summary>
public enum Propensity
{
    /// <summary>The treated arm's share of the cohort: right for simple randomisation.</summary>
    Observed,

    /// <summary>A column of probabilities that are known from the randomisation.</summary>
    Known,

    /// <summary>A logistic model that is linear in the covariates and confounders.</summary>
    Logistic,

    /// <summary>
    /// A model that finds thresholds, curves and products by itself, for a cohort that was not randomised.
    /// </summary>
    Auto,
}

/// <summary>
/// The patients whom the values are for, where the probabilities of the arms differ between patients.
/// </summary>
public enum TargetPopulation
{
    /// <summary>All of them.</summary>
    All,

    /// <summary>Patients like those who got the treated arm.</summary>
    Treated,

    /// <summary>
    /// Those who could have had any arm. Of two arms, a patient counts by the product of their chances.
    /// </summary>
    Overlap,
}

/// <summary>Which patients, covariates and period an analysis is about.</summary>
public sealed record CohortSettings
{
    internal const string DefaultTreated = "1";

    /// <summary>The baseline column that holds the arm.</summary>
    public string ArmColumn { get; init; } = "A";

    /// <summary>The label of the treated arm.</summary>
    public string Treated { get; init; } = DefaultTreated;

    /// <summary>The label of the control arm. By default −1, or 0 if no patient has −1.</summary>
    public string? Control { get; init; }

    /// <summary>
    /// Baseline columns, their powers (<c>age^2</c>) and their two- or three-way products (<c>age:sex</c>).
    /// Without any, only the arms are compared.
    /// </summary>
    public required IReadOnlyList<string> Covariates { get; init; }

    /// <summary>The horizon τ, in the trial's unit of time. By default the 90th percentile of follow-up.</summary>
    public double? Tau { get; init; }

    /// <summary>What to do about patients who lack a covariate or confounder.</summary>
    public MissingValues Missing { get; init; }

    /// <summary>Where the probabilities of the arms come from.</summary>
    public Propensity Propensity { get; init; }

    /// <summary>For <see cref="Propensity.Known"/>, the column that holds the probability of the treated arm.</summary>
    public string? PropensityColumn { get; init; }

    /// <summary>The patients whom the values are for.</summary>
    public TargetPopulation Target { get; init; }

    /// <summary>
    /// A column such as the site, whose groups were assigned whole or are alike for other reasons. Only different
    /// groups then count as independent.
    /// </summary>
    public string? Cluster { get; init; }

    /// <summary>The columns within whose combinations of values the patients were randomised.</summary>
    public IReadOnlyList<string> Strata { get; init; } = [];

    /// <summary>
    /// Further terms, written like covariates, for the models of arm, censoring and outcome. The rule does not use
    /// them.
    /// </summary>
    public IReadOnlyList<string> Confounders { get; init; } = [];

    /// <summary>
    /// The labels of the arms to choose among, or "all". Empty for the treated and the control arm, which is also how
    /// a list of two is understood.
    /// </summary>
    public IReadOnlyList<string> Arms { get; init; } = [];

    /// <summary>The second decisions, each as STATE=ARM_COLUMN.</summary>
    public IReadOnlyList<string> Decisions { get; init; } = [];

    /// <summary>The later columns that the rule of a second decision may use, besides the covariates.</summary>
    public IReadOnlyList<string> DecisionCovariates { get; init; } = [];

    /// <summary>For the patients of a second decision, a column within whose values they were randomised.</summary>
    internal string? StrataColumn { get; init; }

    /// <summary>For the patients of a second decision, the state in which it is taken.</summary>
    internal int? DecisionState { get; init; }

    /// <summary>The version of the algorithms that everything estimated from the cohort follows.</summary>
    internal AlgorithmVersion Algorithms { get; init; } = AlgorithmVersion.Current;

    /// <summary>Whether the arms' probabilities are fitted, because they were not randomised.</summary>
    internal bool IsObservational => Propensity is Propensity.Logistic or Propensity.Auto;

    /// <summary>
    /// Whether the patients of an arm stand for different numbers of others, and its curves allow for it.
    /// </summary>
    internal bool HasWeightedCurves =>
        Algorithms.WeightsCurves && (Propensity != Propensity.Observed || Strata.Count > 0);

    /// <summary>Refuses settings that contradict each other or the version of the algorithms.</summary>
    internal void RequireConsistent()
    {
        Algorithms.RequireThirdFor("`propensity: Auto`", Propensity == Propensity.Auto);
        Algorithms.RequireThirdFor("`target`", Target != TargetPopulation.All);
        Algorithms.RequireThirdFor("`cluster`", Cluster is not null);
        Algorithms.RequireThirdFor("`strata`", Strata.Count > 0);
        if (!Enum.IsDefined(Target))
            throw new InputException($"{Target} is not a target that this version knows.");
        if (Target != TargetPopulation.All && Propensity == Propensity.Observed)
        {
            throw new InputException(
                "Where all patients were randomised alike, every `target` is the same. "
                    + "If they were not, add `propensity: Auto`."
            );
        }

        if (Strata.Count > 0 && IsObservational)
        {
            throw new InputException(
                "`strata` are those of a randomisation. In a cohort, name such columns among the `confounders`."
            );
        }
    }

    /// <summary>
    /// Refuses names that a trial with these states and columns could not have, whoever its patients are.
    /// </summary>
    internal void RequireColumns(
        IReadOnlyList<State> states,
        IReadOnlyList<string> columns,
        IReadOnlyList<string> laterColumns
    )
    {
        var arm = columns[Lookup.Require(columns, ArmColumn, Estimation.Arms.NoColumn(ArmColumn))];
        CovariateFormula.WithConfounders(
            CovariateFormula.ParseAll(Covariates, columns, arm),
            Confounders,
            columns,
            arm
        );
        foreach (var name in Strata.Append(Cluster).OfType<string>())
            Trial.IndexOfColumn(columns, name);
        if (Decisions.Count + DecisionCovariates.Count > 0)
        {
            DecisionFacts.ParseCovariates(
                DecisionCovariates,
                DecisionFacts.Parse(Decisions, states, laterColumns),
                laterColumns
            );
        }
    }
}
