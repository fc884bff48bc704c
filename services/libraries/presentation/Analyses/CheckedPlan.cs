using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Plans;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Analyses;

/// <summary>
/// A plan that has been checked against a snapshot, so that every id is known before any work is done.
/// </summary>
public sealed class CheckedPlan
{
    private readonly TrialAnalysis analysis;
    private readonly int patientsLeftOut;

    /// <exception cref="InputException">The plan does not fit the trial.</exception>
    public CheckedPlan(string snapshotId, Trial trial, V1.Plan? plan)
    {
        analysis = new(trial, PlanOptions.WithMethodDefaults(plan).ToPlan(trial));
        patientsLeftOut = trial.PatientsLeftOut();
        SnapshotId = snapshotId;
        Plan = PlanMessages.AsUnderstood(analysis, plan);

        // A Censoring service of another release must not fill in defaults of its own.
        var censoring = CensoringChoice.Of(analysis);
        CensoringRequest = new()
        {
            SnapshotId = snapshotId,
            Cohort = Cohort.Settings.ToMessage(),
            Model = Plan.Censoring,
            Weights = Plan.CensoringWeights,
            AlgorithmVersion = censoring.Version,
        };

        var censoringFitId = Identifiers.OfCensoringFit(snapshotId, censoring);
        FittingRequest = new()
        {
            CensoringFitId = censoringFitId,
            Preferences = { analysis.Preferences.Select(SettingMessages.ToMessage) },
            Settings = Plan.Rule,
            Validate = analysis.Validates,
        };

        InferenceRequest = new()
        {
            RuleIds =
            {
                analysis.Preferences.Select(each => Identifiers.OfRule(censoringFitId, each, analysis.Plan.Rule)),
            },
            Validate = analysis.Validates,
            Sweep = Plan.SweepPoints > 0,
            GivenRule = Plan.GivenRule,
            Primary = Plan.Primary,
        };
        if (Plan.HasLevel)
            InferenceRequest.Level = Plan.Level;
        AnalysisId = Identifiers.OfAnalysis(Identifiers.OfInference(InferenceRequest), analysis, Plan);
    }

    public string SnapshotId { get; }
    public string AnalysisId { get; }

    /// <summary>The plan as understood, with defaults filled in.</summary>
    public V1.Plan Plan { get; }

    public V1.EstimateCensoringRequest CensoringRequest { get; }
    public V1.FitRulesRequest FittingRequest { get; }
    public V1.EstimateValuesRequest InferenceRequest { get; }

    /// <summary>The patients, with their histories as they were seen.</summary>
    public Cohort Cohort => analysis.Cohort;

    /// <summary>Gives what the services would, without storing anything.</summary>
    public V1.Analysis RunInMemory(Action<V1.Progress> report, CancellationToken cancellation) =>
        Compute(report, cancellation).Analysis;

    /// <summary>The same, with the rules as the Fitting service would store them.</summary>
    public (V1.Analysis Analysis, StoredRule[] Rules) Compute(
        Action<V1.Progress> report,
        CancellationToken cancellation
    )
    {
        void ReportShare(double share) => report(new() { Step = "Analysing", Share = share });
        var result = analysis.Run(new() { Cancellation = cancellation, Progress = ReportShare });

        var censoring = CensoringMessages.Write(SnapshotId, result.Censoring).Summary;
        StoredRule[] rules =
        [
            .. result.Findings.Select(finding =>
                FitMessages.Write(finding.Rule, SnapshotId, censoring.CensoringFitId, cancellation)
            ),
        ];
        return (
            Assemble(censoring, result.ToMessage(InferenceRequest, [.. rules.Select(rule => rule.Summary)])),
            rules
        );
    }

    public V1.Analysis Assemble(V1.CensoringFit censoring, V1.Inference inference)
    {
        var result = ResultMessages.Assemble(analysis, censoring, inference);
        result.AnalysisId = AnalysisId;
        result.SnapshotId = SnapshotId;
        result.Plan = Plan;
        EarlierEstimates.FillIn(result);

        var warnings = StoredWarnings.Of(analysis, result, patientsLeftOut);
        result.Warnings.AddRange(warnings.Select(warning => warning.Text));
        if (ResultMessages.CodesWarnings(result))
            result.WarningCodes.AddRange(warnings.Select(warning => warning.Code));
        return result;
    }
}
