namespace Sojourn.Estimation;

/// <summary>What is found for one preference: a rule, what it is worth, and what the evidence supports.</summary>
public sealed class PreferenceFinding
{
    internal PreferenceFinding(Preference preference, RuleFit rule, IReadOnlyList<EstimateRow> estimates)
    {
        Preference = preference;
        Rule = rule;
        Estimates = estimates;
    }

    /// <summary>The preference.</summary>
    public Preference Preference { get; }

    /// <summary>What the evidence supports, which need not be the rule.</summary>
    public VerdictKind Verdict => Conclusion?.Verdict ?? VerdictKind.Undecided;

    /// <summary>For <see cref="VerdictKind.OneArm"/>, that arm, or the best regime's first; otherwise null.</summary>
    public string? Arm => Conclusion?.Arm;

    /// <summary>For <see cref="VerdictKind.Unreliable"/>, the check to mend first; otherwise null.</summary>
    public CheckFailure? FailedCheck { get; internal init; }

    /// <summary>Where the arms were not randomised, what it would take to undo a claim; otherwise null.</summary>
    public ConfoundingStrength? Confounding { get; internal init; }

    /// <summary>The rule as it was fitted. It is exploratory unless the verdict is to tailor.</summary>
    public RuleFit Rule { get; }

    /// <summary>Every estimate for this preference.</summary>
    public IReadOnlyList<EstimateRow> Estimates { get; }

    /// <summary>
    /// Of the test that the gain is the same whatever the covariates; null unless the method is auto.
    /// </summary>
    public double? HeterogeneityPValue => Heterogeneity?.PValue;

    /// <summary>Null under version 1 of the algorithms, which gave no verdicts.</summary>
    internal Conclusion? Conclusion { get; init; }

    internal Assessment? Assessment { get; init; }
    internal Heterogeneity? Heterogeneity { get; init; }
    internal GivenRule? GivenRule { get; init; }

    /// <summary>The share of the patients to whom a rule that was not learned from them gives each first arm.</summary>
    internal double[]? PrespecifiedShares { get; init; }
}
