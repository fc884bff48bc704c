namespace Sojourn.Estimation;

/// <summary>Everything that decides an analysis, other than the data.</summary>
public sealed record AnalysisPlan
{
    /// <summary>The patients, arms, covariates and period.</summary>
    public required CohortSettings Cohort { get; init; }

    /// <summary>Up to 50, each of which gets a rule. With one living state, the default is the time alive.</summary>
    public IReadOnlyList<Preference> Preferences { get; init; } = [];

    /// <summary>How the rules are learned. The default is <see cref="Method.Auto"/>.</summary>
    public RuleSettings Rule { get; init; } = new() { Method = Method.Auto };

    /// <summary>
    /// What censoring may depend on. The default is auto under the method auto, and otherwise pooled.
    /// </summary>
    public CensoringModel? Censoring { get; init; }

    /// <summary>How the hazard of censoring becomes a weight. The default is product-limit.</summary>
    public CensoringWeights? CensoringWeights { get; init; }

    /// <summary>
    /// The comparison of the arms that a verdict rests on. The default is the adjusted one under the methods auto and
    /// augmented. Under the paper's methods a better arm must by default show in both.
    /// </summary>
    public PrimaryComparison? Primary { get; init; }

    /// <summary>Whether to validate the rules, without which no verdict can be to tailor. The default is to.</summary>
    public bool Validate { get; init; } = true;

    /// <summary>If not 0, rules are fitted at this many evenly spaced points between the two preferences.</summary>
    public int SweepPoints { get; init; }

    /// <summary>
    /// A rule of your own to value beside the learned ones, such as <c>age &lt; 65 and marker &gt; 3</c>, which gives
    /// the treated arm where it holds. For any number of arms, write <c>'A' if age &lt; 50 else 'B' if marker &gt; 3
    /// else 'C'</c>.
    /// </summary>
    public string? GivenRule { get; init; }

    /// <summary>Which of several planned looks at accruing data this is; null for a single analysis.</summary>
    public PlannedLook? Look { get; init; }
}
