using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Puts the results of analyses and of external validations into the contracts' messages.</summary>
public static class ResultMessages
{
    /// <param name="fitted">The result's rules as they are stored.</param>
    public static V1.Inference ToMessage(
        this AnalysisResult result,
        V1.EstimateValuesRequest request,
        IReadOnlyList<V1.Rule> fitted
    )
    {
        double? CriticalValue(Estimator estimator) =>
            result
                .Findings[0]
                .Estimates.FirstOrDefault(row => row.Estimator == estimator && row.Quantity == Quantity.Rule)
                ?.Value.CriticalValue;

        // The request may name its rules by the first characters of their ids.
        var withWholeIds = request.Clone();
        withWholeIds.RuleIds.Clear();
        withWholeIds.RuleIds.AddRange(fitted.Select(rule => rule.RuleId));
        var sweep = request.Sweep ? PreferenceSweep.Steps([.. result.Findings.Select(finding => finding.Rule)]) : [];
        var inference = new V1.Inference
        {
            InferenceId = Identifiers.OfInference(withWholeIds),
            Rules =
            {
                result.Findings.Zip(fitted, (finding, rule) => finding.ToMessage(rule, result.Censoring.Cohort)),
            },
            Estimates = { result.Estimates.Select(EstimateEntries.Of) },
            CriticalValues = new()
            {
                PlugIn = CriticalValue(Estimator.PlugIn) ?? 0,
                Jackknife = CriticalValue(Estimator.Jackknife) ?? 0,
            },
            Arms = { result.Curves.Select(FieldByField.ToMessage) },
            Assignment = result.Assignment.ToMessage(),
            Sweep = { sweep.Select(step => ToMessage(step, result.Censoring.Cohort)) },
        };
        if (CriticalValue(Estimator.Validated) is { } validated)
            inference.CriticalValues.Validated = validated;
        return inference;
    }

    /// <summary>An analysis from the results of its steps, without its ids, its plan and its warnings.</summary>
    public static V1.Analysis Assemble(TrialAnalysis analysis, V1.CensoringFit censoring, V1.Inference inference)
    {
        var cohort = analysis.Cohort;
        return new()
        {
            AlgorithmVersion = cohort.Settings.Algorithms.Number,
            States = { cohort.Trial.States.Select(SettingMessages.ToMessage) },
            Patients = cohort.Count,
            Censored = cohort.CensoredCount,
            PatientsInOtherArms = cohort.Trial.Count - cohort.Count - cohort.IncompleteCount - cohort.Arms.Unassigned,
            PatientsWithoutArm = cohort.Arms.Unassigned,
            PatientsIncomplete = cohort.IncompleteCount,
            CriticalValues = inference.CriticalValues,
            Rules = { inference.Rules },
            Estimates = { inference.Estimates },
            Censoring = censoring,
            Arms = { inference.Arms },
            Assignment = inference.Assignment,
            Sweep = { inference.Sweep },
            TauWasChosen = cohort.TauWasChosen,
        };
    }

    /// <summary>The library's warnings, for results that other services computed.</summary>
    public static AnalysisWarning[] Warnings(TrialAnalysis analysis, V1.Analysis result)
    {
        var fit = result.Censoring;
        var suggestedTau = fit.HasSuggestedTau ? fit.SuggestedTau : (double?)null;
        var censoring = new CensoringDiagnostics(
            fit.AtRiskAtTau,
            fit.LargestWeight,
            fit.EffectiveSampleSize,
            suggestedTau
        );

        var preferences = analysis.Preferences.DistinctBy(each => $"{each}").ToDictionary(each => $"{each}");
        var estimates = result.Estimates.Select(row => new EstimateRow(
            preferences[row.Preference],
            Enum.Parse<Estimator>(row.Estimator, ignoreCase: true),
            Enum.Parse<Quantity>(row.Quantity, ignoreCase: true),
            new(row.Estimate, row.StandardError, CriticalValue: double.PositiveInfinity)
        ));
        return analysis.Warnings.All(censoring, result.Assignment.ToDiagnostics(), result.Rules[0].Folds, estimates);
    }

    /// <summary>Whether an analysis's version of the algorithms gives a code for each warning.</summary>
    public static bool CodesWarnings(V1.Analysis analysis) =>
        AlgorithmVersion.Of(analysis.AlgorithmVersion).CodesWarnings;

    public static bool HasWeightedCurves(V1.Analysis analysis) =>
        analysis.Plan.Cohort.ToSettings(analysis.AlgorithmVersion).HasWeightedCurves;

    public static V1.Judgement ToMessage(
        this ExternalValidation validation,
        string snapshotId,
        IEnumerable<string> ruleIds
    )
    {
        var censoring = validation.Censoring;
        var cohort = censoring.Cohort;
        return new()
        {
            SnapshotId = snapshotId,
            Plan = new()
            {
                Cohort = cohort.Settings.ToMessage(),
                Censoring = SettingMessages.Translate<V1.CensoringModel>(censoring.Model),
                CensoringWeights = SettingMessages.Translate<V1.CensoringWeights>(censoring.Weights),
            },
            States = { cohort.Trial.States.Select(SettingMessages.ToMessage) },
            Patients = cohort.Count,
            Censored = cohort.CensoredCount,
            PatientsLearnedFrom = validation.PatientsLearnedFrom,
            Rules = { validation.Findings.Zip(ruleIds, (finding, id) => ToJudgedRule(finding, id, cohort.Arms)) },
            Warnings = { validation.Warnings.Select(warning => warning.Text) },
        };
    }

    private static V1.SweepStep ToMessage(SweepStep step, Cohort cohort) =>
        cohort.Arms.AreSeveral
            ? new() { ChangedFromFirst = step.ChangedFromFirst, ChangedFromPrevious = step.ChangedFromPrevious }
            : new()
            {
                ChangedFromFirst = step.ChangedFromFirst,
                ToTreated = step.ToTreated,
                ToControl = step.ToControl,
            };

    private static V1.JudgedRule ToJudgedRule(PreferenceFinding finding, string ruleId, Arms arms) =>
        new()
        {
            RuleId = ruleId,
            Weights = { finding.Preference.Weights },
            TreatedShare = FindingMessages.TreatedShare(finding.PrespecifiedShares!),
            ArmShares = { arms.AreSeveral ? finding.SharesByLabel(arms) : [] },
            Values = finding.Values(Estimator.External),
            BeatsEveryArm = finding.Verdict == VerdictKind.Tailor,
            FailedCheck = finding.FailedCheck?.ToMessage(),
        };
}
