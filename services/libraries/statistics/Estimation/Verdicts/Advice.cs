namespace Sojourn.Estimation;

/// <summary>What the evidence supports for one preference.</summary>
internal enum Verdict
{
    /// <summary>The rule beats every single arm.</summary>
    Tailor,

    /// <summary>One arm or regime beats every other, and the rule is not shown to do better.</summary>
    OneArm,

    /// <summary>Neither is shown.</summary>
    Undecided,

    /// <summary>A check failed, so the estimates cannot be relied on.</summary>
    Unreliable,
}

/// <summary>One preference's verdict, with the estimates from all patients that it rests on.</summary>
/// <param name="Difference">Treated less control. Its simultaneous interval holds for all preferences together.</param>
internal sealed record Advice(Verdict Verdict, ArmValue[] ByArm, ValueEstimate Difference)
{
    public ArmValue Treated => ByArm[Arms.TreatedIndex];

    public ArmValue Control => ByArm[Arms.ControlIndex];

    /// <summary>The difference after adjusting for the covariates, where the plain one shows a better arm.</summary>
    public ValueEstimate? AdjustedDifference { get; init; }

    /// <summary>
    /// The multiple of the standard error by which each validated gain must exceed 0; null without validation.
    /// </summary>
    public double? TailoringCriticalValue { get; init; }

    public FailedCheck? FailedCheck { get; init; }

    /// <summary>The order of several arms, or of the regimes; null for one choice between two arms.</summary>
    public Ranking? Ranking { get; init; }

    /// <summary>Each regime's value; empty without a second decision.</summary>
    public ValueEstimate[] Regimes { get; init; } = [];
}

/// <summary>What one arm for everyone is worth.</summary>
/// <param name="Direct">The same estimate without censoring weights.</param>
internal sealed record ArmValue(ValueEstimate Value, double Direct);

/// <summary>A fitted rule, as far as its verdict depends on it.</summary>
/// <param name="Tailors">Whether it gives different arms to some of the patients, at any decision.</param>
/// <param name="Validation">Null if it was not validated.</param>
internal sealed record JudgedRule(Preference Preference, bool Tailors, RuleValidation? Validation)
{
    /// <summary>Each regime's value from all patients; null without a second decision.</summary>
    public ArmValues? Regimes { get; init; }
}

/// <summary>
/// The decisions of the rules that sequential validation fitted, and what they were found to be worth.
/// </summary>
internal sealed record RuleValidation(Method Method, RuleArms Decisions, RuleValues Values);
