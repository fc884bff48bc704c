namespace Sojourn.Estimation;

/// <summary>How an estimate was made.</summary>
public enum Estimator
{
    /// <summary>Each arm's restricted mean, from all its patients: the area under its Aalen–Johansen curves.</summary>
    Arms,

    /// <summary>Each arm's mean score, which adjusts for the covariates.</summary>
    Adjusted,

    /// <summary>With a second decision, each fixed regime's mean score.</summary>
    Regimes,

    /// <summary>Sequential validation: rules learned from some patients, and valued on others.</summary>
    Validated,

    /// <summary>
    /// The paper's, with a rule's decisions for the patients that it was fitted to. It flatters the rule.
    /// </summary>
    PlugIn,

    /// <summary>The paper's, with each patient's decision under the rule fitted without them.</summary>
    Jackknife,

    /// <summary>The mean score of all patients, under the rule that the user gave.</summary>
    GivenRule,

    /// <summary>As <see cref="Arms"/>, if each change that a visit showed came as early as it can have.</summary>
    Earliest,

    /// <summary>As <see cref="Arms"/>, if each such change came at that visit.</summary>
    Latest,

    /// <summary>The mean score within each covariate's levels or thirds.</summary>
    Subgroups,

    /// <summary>
    /// The mean score within each quarter of the gain, as predicted by rules that had not seen the patient.
    /// </summary>
    BenefitGroups,

    /// <summary>
    /// The mean score if a share of the patients is treated, the most promising by those predictions first.
    /// </summary>
    GainCurve,

    /// <summary>The mean score of other patients than those whom the rule was learned from.</summary>
    External,
}

/// <summary>What is estimated. A value is the mean time up to τ, with each state counted at its weight.</summary>
public enum Quantity
{
    /// <summary>The value if everyone follows the rule.</summary>
    Rule,

    /// <summary>The value if everyone gets the arm or regime <see cref="EstimateRow.Arm"/>.</summary>
    Arm,

    /// <summary>The rule's value, less that of <see cref="EstimateRow.Versus"/> for everyone.</summary>
    Gain,

    /// <summary>The value of one arm, less that of <see cref="EstimateRow.Versus"/>.</summary>
    Difference,

    /// <summary>Of several arms or regimes, the value of the leading one less that of its closest rival.</summary>
    Lead,

    /// <summary>The learned rule's validated value, less that of the given rule.</summary>
    LearnedGain,
}

/// <summary>One row of the table of estimates. What does not apply to it is null.</summary>
public sealed class EstimateRow
{
    internal EstimateRow(Preference preference, Estimator estimator, Quantity quantity, ValueEstimate value)
    {
        Preference = preference;
        Estimator = estimator;
        Quantity = quantity;
        Value = value;
    }

    /// <summary>The preference by which time is valued.</summary>
    public Preference Preference { get; }

    /// <summary>How it was estimated.</summary>
    public Estimator Estimator { get; }

    /// <summary>What is estimated.</summary>
    public Quantity Quantity { get; }

    /// <summary>The label of the arm or regime that is valued.</summary>
    public string? Arm { get; internal init; }

    /// <summary>The label of the arm or regime whose value is subtracted.</summary>
    public string? Versus { get; internal init; }

    /// <summary>The patients whom it is for, such as "age ≤ 61"; null for all.</summary>
    public string? Group { get; internal init; }

    /// <summary>The estimate, with its standard error and intervals.</summary>
    public ValueEstimate Value { get; }
}
