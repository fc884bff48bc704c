namespace Sojourn.Estimation;

/// <summary>What one preference's rule and verdict mean for one patient.</summary>
public sealed class PatientAdvice
{
    internal PatientAdvice(Preference preference, Recommendation fitted)
    {
        Preference = preference;
        Fitted = fitted;
    }

    /// <summary>The arm that the evidence supports for this patient; null if it supports none.</summary>
    public string? AdvisedArm { get; internal init; }

    /// <summary>The verdict for <see cref="Preference"/>.</summary>
    public VerdictKind Verdict { get; internal init; }

    /// <summary>The preference that the rule was fitted for.</summary>
    public Preference Preference { get; }

    /// <summary>
    /// The rule's own arm, whether or not the evidence supports it, and any warnings about this patient.
    /// </summary>
    public Recommendation Fitted { get; }

    /// <summary>What the patient can expect. Null unless the method is auto, with one decision.</summary>
    public PatientForecast? Forecast { get; internal init; }

    /// <summary>
    /// Whether the patient's weights are so far from the rule's that its verdict says little about them.
    /// </summary>
    public bool IsBeyondValidated { get; internal init; }

    internal Situation Situation { get; init; } = new();
}
