namespace Sojourn.Estimation;

/// <summary>What a rule advises for one patient.</summary>
/// <param name="Arm">
/// The arm, by the trial's own label; null if the rule is for complete cases and a value is missing.
/// </param>
/// <param name="DecisionValue">The rule's f for this patient. Above −10⁻⁶ means the treated arm.</param>
/// <param name="Warnings">Covariates that lie outside the trial's range, or are missing.</param>
public sealed record Recommendation(string? Arm, double? DecisionValue, IReadOnlyList<string> Warnings);

/// <summary>
/// A group of patients in a tree rule. A leaf has no term, and its patients get the treated arm if its gain is
/// positive.
/// </summary>
/// <param name="Gain">
/// Their mean estimated gain from the treated arm, as a share of τ (a time if scaling is none). The search flatters it.
/// </param>
/// <param name="Share">Their share of the cohort.</param>
/// <param name="Term">The term by which the group is split.</param>
/// <param name="Threshold">Where it is split.</param>
/// <param name="AtMost">The patients whose term is at most the threshold.</param>
/// <param name="Above">The others.</param>
public sealed record TreeNode(
    double Gain,
    double Share,
    string? Term,
    double Threshold,
    TreeNode? AtMost,
    TreeNode? Above
);

/// <summary>The rule for the patients of some first arms, on entering a state.</summary>
internal sealed record SecondRule(string State, string FirstArmColumn, string[] FirstArms, DecisionRule Rule)
{
    /// <summary>A first arm in the form in which the rule reads it.</summary>
    public string FirstArmValue(string label) => DecisionPoint.FirstArmValue(label, FirstArms.Length);
}

/// <summary>
/// Chooses an arm from a patient's baseline values, whether or not the evidence supports it. For advice that says no
/// more than the evidence, use <see cref="AnalysisResult.Recommend"/>.
/// </summary>
public sealed class DecisionRule
{
    internal DecisionRule(string[] labels, CovariateEncoding encoding, DecisionFunction function)
    {
        Labels = labels;
        Encoding = encoding;
        Function = function;
    }

    /// <summary>The label of the treated arm, which among several is the first.</summary>
    public string Treated => Labels[Arms.TreatedIndex];

    /// <summary>The label of the control arm, which among several is the second.</summary>
    public string Control => Labels[Arms.ControlIndex];

    /// <summary>The constant part of f.</summary>
    public double Intercept =>
        Function switch
        {
            LinearFunction linear => linear.Intercept,
            GaussianFunction gaussian => gaussian.Intercept,
            TreeFunction or Blend or BestArm => 0,
            _ => throw new InvalidOperationException($"The rule has an unknown shape, {Function.GetType().Name}."),
        };

    /// <summary>A linear rule's slope for each term, in the user's units; empty for other rules.</summary>
    public IReadOnlyList<KeyValuePair<string, double>> Coefficients =>
        Function is LinearFunction linear
            ? [.. Encoding.Terms.Zip(linear.Slopes, (term, slope) => KeyValuePair.Create(term.Name, slope))]
            : [];

    /// <summary>A tree rule's root; null for other rules.</summary>
    public TreeNode? Tree => Function is TreeFunction tree ? Describe(tree, Encoding.TermNames) : null;

    /// <summary>The label of each arm.</summary>
    internal string[] Labels { get; }

    internal CovariateEncoding Encoding { get; }

    internal DecisionFunction Function { get; }

    /// <summary>Null unless the rule is from <see cref="Method.Auto"/>.</summary>
    internal Forecast? Forecast { get; init; }

    /// <summary>The rule for each point of a second decision.</summary>
    internal SecondRule[] Later { get; init; } = [];

    /// <summary>
    /// Advises a new patient, given their baseline values by column name, numbers with a decimal point.
    /// </summary>
    /// <exception cref="InputException">
    /// A covariate is missing and the analysis refused that, is not a number, or has a level that the analysis did not
    /// see.
    /// </exception>
    public Recommendation Recommend(IReadOnlyDictionary<string, string?> baseline)
    {
        List<string> warnings = [];
        if (Encoding.Encode(baseline, warnings) is not { } covariates)
            return new(null, null, warnings);
        var gains = Function.Gains(covariates);
        var value = ArmChoice.DecisionValue(gains, Enumerable.Range(0, Labels.Length));
        return new(Labels[ArmChoice.ArmFor(gains)], value, warnings);
    }

    /// <exception cref="InputException">There is no rule for such patients.</exception>
    internal SecondRule SecondRuleAfter(string firstArm, string state) =>
        Array.Find(Later, rule => rule.State == state && rule.FirstArms.Contains(firstArm))
        ?? throw new InputException($"After '{firstArm}', the trial gave no choice on entering '{state}'.");

    private static TreeNode Describe(TreeFunction tree, string[] terms) =>
        tree is TreeSplit split
            ? new(
                tree.Gain,
                tree.Share,
                terms[split.Term],
                split.Threshold,
                Describe(split.AtMost, terms),
                Describe(split.Above, terms)
            )
            : new(tree.Gain, tree.Share, null, 0, null, null);
}
