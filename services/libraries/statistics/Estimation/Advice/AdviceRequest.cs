namespace Sojourn.Estimation;

/// <summary>A patient who is to be advised.</summary>
public sealed class AdviceRequest
{
    /// <summary>
    /// Their values by column name, numbers with a decimal point. At a second decision they include the first arm,
    /// "decision_time" and the later covariates.
    /// </summary>
    public IDictionary<string, string?> Values { get; init; } = new Dictionary<string, string?>();

    /// <summary>Their own preference. With it, the nearest rule advises; without it, every rule does.</summary>
    public Preference? Preference { get; init; }

    /// <summary>The labels of the arms that they can have. The default, null, is all.</summary>
    public IReadOnlyList<string>? OpenArms { get; init; }

    /// <summary>For advice at a second decision, the name of the state that they have entered.</summary>
    public string? Decision { get; init; }
}
