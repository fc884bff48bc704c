namespace Sojourn.Estimation;

/// <summary>What a rule advises for one patient.</summary>
/// <param name="Arm">The arm, by the trial's own label.</param>
/// <param name="DecisionValue">The rule's f for this patient. Above −10⁻⁶ means the treated arm.</param>
/// <param name="Warnings">Covariates that lie outside the trial's range.</param>
public sealed record Recommendation(string Arm, double DecisionValue, IReadOnlyList<string> Warnings);

/// <summary>Chooses an arm from a patient's baseline values.</summary>
public sealed class DecisionRule
{
    internal DecisionRule(string treated, string control, CovariateEncoding encoding, DecisionFunction function) =>
        (Treated, Control, Encoding, Function) = (treated, control, encoding, function);

    /// <summary>The label of the treated arm.</summary>
    public string Treated { get; }

    /// <summary>The label of the control arm.</summary>
    public string Control { get; }

    /// <summary>The constant part of f.</summary>
    public double Intercept => Function switch
    {
        LinearFunction linear => linear.Intercept,
        GaussianFunction gaussian => gaussian.Intercept,
        _ => 0,
    };

    /// <summary>A linear rule's slope for each term, in the user's units; empty for other rules.</summary>
    public IReadOnlyList<KeyValuePair<string, double>> Coefficients =>
        Function is LinearFunction linear ? [.. Encoding.Terms.Zip(linear.Slopes, (term, slope) => KeyValuePair.Create(term.Name, slope))] : [];

    internal CovariateEncoding Encoding { get; }

    internal DecisionFunction Function { get; }

    /// <summary>Advises a new patient, given their baseline values by column name, numbers with a decimal point.</summary>
    /// <exception cref="InputException">A covariate is missing, is not a number, or has a level that the analysis did not see.</exception>
    public Recommendation Recommend(IReadOnlyDictionary<string, string?> baseline)
    {
        List<string> warnings = [];
        var value = Function.Evaluate(Encoding.Encode(baseline, warnings));
        return new(DecisionFunction.Treats(value) ? Treated : Control, value, warnings);
    }
}
