using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>One way to analyse each simulated trial.</summary>
internal sealed record Procedure(string Name, RuleSettings Settings)
{
    public double Tau { get; init; } = TrialDesign.Duration;

    public CensoringModel Censoring { get; init; }

    public CensoringWeights Weights { get; init; }

    public Propensity Propensity { get; init; }

    /// <summary>Whether to estimate the rule's value by the paper's plug-in and jackknife estimators.</summary>
    public bool WithPaperIntervals { get; init; }

    /// <summary>Whether to estimate it by sequential validation.</summary>
    public bool WithValidation { get; init; }

    /// <summary>Whether to check the assumptions and give a verdict, judged as if treatment did nothing.</summary>
    public bool WithVerdict { get; init; }
}
