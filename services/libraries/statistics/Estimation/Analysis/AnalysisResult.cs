namespace Sojourn.Estimation;

/// <summary>What an analysis found, what a reader needs in order to doubt it, and the advice that follows.</summary>
public sealed class AnalysisResult
{
    private readonly Lazy<AnalysisWarning[]> warnings;

    internal AnalysisResult(
        CensoringFit censoring,
        IReadOnlyList<RuleFit> rules,
        AnalysisWarnings checks,
        double? level,
        PrimaryComparison? primary,
        Computation computation
    )
    {
        Censoring = censoring;
        Findings = new InferenceStep(censoring, rules, computation).Findings(checks.GivenRule, level, primary);
        Curves = ArmCurves.OfEachArm(censoring, computation);
        Assignment = AssignmentDiagnostics.Of(censoring.Cohort);
        warnings = new(() => checks.All(CensoringDiagnostics.Of(censoring), Assignment, rules[0].Folds, Estimates));
    }

    /// <summary>For each preference in turn, its rule and its verdict.</summary>
    public IReadOnlyList<PreferenceFinding> Findings { get; }

    /// <summary>The estimates of all the findings, as one table.</summary>
    public IReadOnlyList<EstimateRow> Estimates => [.. Findings.SelectMany(finding => finding.Estimates)];

    /// <summary>
    /// What to know before relying on the findings. A failed check is in the finding that it bears on.
    /// </summary>
    public IReadOnlyList<AnalysisWarning> Warnings => warnings.Value;

    /// <summary>The fit of censoring, which <see cref="CensoringDiagnostics"/> describes.</summary>
    public CensoringFit Censoring { get; }

    /// <summary>Whether the arms hold comparable patients.</summary>
    public AssignmentDiagnostics Assignment { get; }

    /// <summary>The course of each arm.</summary>
    public IReadOnlyList<ArmCurves> Curves { get; }

    /// <inheritdoc cref="Adviser.Recommend"/>
    public IReadOnlyList<PatientAdvice> Recommend(AdviceRequest patient) =>
        new Adviser(
            Censoring.Cohort.Trial.States,
            [.. Findings.Select(finding => new AdvisingRule(finding.Preference, finding.Rule.Rule, finding.Conclusion))]
        ).Recommend(patient);
}
