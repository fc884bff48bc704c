using Sojourn.Estimation;

namespace Sojourn.Stages;

/// <summary>A plan that has been checked against its data, so that every id is known before any work is done.</summary>
public sealed class CheckedPlan
{
    /// <exception cref="InputException">The plan does not fit the trial.</exception>
    public CheckedPlan(string snapshotId, Trial trial, V1.Plan? plan)
    {
        plan ??= new();
        SnapshotId = snapshotId;
        Cohort = Cohort.Select(trial, plan.Cohort.ToSettings());
        Model = SettingMessages.Translate<CensoringModel>(plan.Censoring);
        Settings = plan.Rule.ToSettings();
        Preferences = plan.Preferences.ToPreferences(trial.States);
        TauWasChosen = plan.Cohort is not { HasTau: true };
        CensoringFit.Require(Cohort, Model);
        foreach (var preference in Preferences)
            Settings.Require(Cohort, preference);

        var censoringFitId = Identifiers.OfCensoringFit(snapshotId, Cohort.Settings, Model);
        AnalysisId = Identifiers.OfAnalysis(Identifiers.OfInference([.. Preferences.Select(preference => Identifiers.OfRule(censoringFitId, preference, Settings))]), TauWasChosen);
        Plan = new()
        {
            Cohort = Cohort.Settings.ToMessage(),
            Censoring = SettingMessages.Translate<V1.CensoringModel>(Model),
            Rule = Settings.ToMessage(),
            Preferences = { Preferences.Select(preference => new V1.Preference { Weights = { preference.Weights } }) },
        };
    }

    public string SnapshotId { get; }

    public string AnalysisId { get; }

    /// <summary>The plan as understood, with defaults filled in.</summary>
    public V1.Plan Plan { get; }

    internal Cohort Cohort { get; }

    internal CensoringModel Model { get; }

    internal RuleSettings Settings { get; }

    internal Preference[] Preferences { get; }

    internal bool TauWasChosen { get; }

    /// <summary>Runs the stages that the services run, through the same messages, without storing anything.</summary>
    public V1.Analysis RunInMemory(Action<V1.Progress> report, CancellationToken cancellation)
    {
        var censoring = CensoringStage.Restore(Cohort, CensoringStage.Run(SnapshotId, Cohort, Model));
        var rules = Preferences.Select((preference, r) => FittingStage.Run(censoring, preference, Settings, FittingStage.Reporting(r, Preferences.Length, report, cancellation)));
        return Assemble(censoring.Summary, InferenceStage.Run(censoring, [.. rules], cancellation));
    }

    public V1.Analysis Assemble(V1.CensoringFit censoring, V1.Inference inference) => new()
    {
        AnalysisId = AnalysisId,
        SnapshotId = SnapshotId,
        AlgorithmVersion = Identifiers.AlgorithmVersion,
        Plan = Plan,
        States = { Cohort.Trial.States.Select(SettingMessages.ToMessage) },
        Patients = Cohort.Count,
        Censored = Cohort.CensoredCount,
        PatientsInOtherArms = Cohort.Trial.Count - Cohort.Count,
        Warnings = { AnalysisWarnings.For(this, censoring, inference) },
        CriticalValues = inference.CriticalValues,
        Rules = { inference.Rules },
        Censoring = censoring,
        Arms = { inference.Arms },
    };
}
