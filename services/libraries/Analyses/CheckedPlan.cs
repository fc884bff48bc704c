using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Stages;

namespace Sojourn.Analyses;

/// <summary>A plan that has been checked against its data, so that every id is known before any work is done.</summary>
public sealed class CheckedPlan
{
    /// <exception cref="InputException">The plan does not fit the trial.</exception>
    public CheckedPlan(string snapshotId, Trial trial, V1.Plan? plan)
    {
        plan ??= new();
        SnapshotId = snapshotId;
        CensoringRequest = new()
        {
            SnapshotId = snapshotId,
            Cohort = plan.Cohort,
            Model = plan.Censoring,
            Weights = plan.CensoringWeights,
            AlgorithmVersion = plan.AlgorithmVersion,
        };
        Censoring = CensoringChoice.Of(trial, CensoringRequest);

        // A Censoring service of another release must not fill in defaults of its own.
        CensoringRequest.Cohort = Cohort.Settings.ToMessage();
        CensoringRequest.AlgorithmVersion = Censoring.Algorithms.Number;
        Settings = plan.Rule.ToSettings();
        var given = plan.Preferences.ToPreferences(trial.States);
        Preferences = plan.SweepPoints == 0 ? given : Sweep(trial, given, plan.SweepPoints);
        foreach (var preference in Preferences)
            Settings.Require(Cohort, preference);
        if (!Enum.IsDefined(plan.Validation))
            throw new InputException(
                $"{plan.Validation} is not a choice of validation that this version of Sojourn knows."
            );
        var wantsValidation = plan.Validation != V1.Validation.Off;
        (TauWasChosen, IsTooSmallToValidate) = (
            plan.Cohort is not { HasTau: true },
            wantsValidation && !ValidatedInference.IsPossible(Cohort)
        );

        static IEnumerable<V1.Preference> Messages(Preference[] preferences) =>
            preferences.Select(preference => new V1.Preference { Weights = { preference.Weights } });
        Plan = new()
        {
            Cohort = Cohort.Settings.ToMessage(),
            Censoring = SettingMessages.Translate<V1.CensoringModel>(Censoring.Model),
            CensoringWeights = Censoring.StatedWeights,
            Rule = Settings.ToMessage(),
            Preferences = { Messages(given) },
            Validation = wantsValidation ? V1.Validation.On : V1.Validation.Off,
            SweepPoints = plan.SweepPoints,
            TimeUnit =
                plan.TimeUnit is "" || TimeUnits.Days(plan.TimeUnit) is not null
                    ? plan.TimeUnit
                    : throw new InputException(TimeUnits.Requirement),
            RepeatedLooks = plan.RepeatedLooks,
        };
        FittingRequest = new()
        {
            CensoringFitId = Identifiers.OfCensoringFit(snapshotId, Censoring),
            Preferences = { Messages(Preferences) },
            Settings = Plan.Rule,
            Validate = wantsValidation && !IsTooSmallToValidate,
        };
        InferenceRequest = new()
        {
            RuleIds =
            {
                Preferences.Select(preference =>
                    Identifiers.OfRule(FittingRequest.CensoringFitId, preference, Settings)
                ),
            },
            Validate = FittingRequest.Validate,
            Sweep = plan.SweepPoints > 0,
        };
        AnalysisId = Identifiers.OfAnalysis(
            Identifiers.OfInference(InferenceRequest),
            TauWasChosen,
            IsTooSmallToValidate,
            plan
        );
    }

    public string SnapshotId { get; }

    public string AnalysisId { get; }

    /// <summary>The plan as understood, with defaults filled in.</summary>
    public V1.Plan Plan { get; }

    public V1.EstimateCensoringRequest CensoringRequest { get; }

    public V1.FitRulesRequest FittingRequest { get; }

    public V1.EstimateValuesRequest InferenceRequest { get; }

    internal CensoringChoice Censoring { get; }

    internal Cohort Cohort => Censoring.Cohort;

    internal RuleSettings Settings { get; }

    internal Preference[] Preferences { get; }

    internal bool TauWasChosen { get; }

    internal bool IsTooSmallToValidate { get; }

    /// <summary>Checks what can be checked of a plan before a trial has any patients: its weights and its columns.</summary>
    public static void RequireFit(V1.Plan plan, V1.TrialDefinition definition)
    {
        plan.Preferences.ToPreferences([.. definition.States.Select(SettingMessages.ToState)]);
        var (settings, columns) = (plan.Cohort.ToSettings(), definition.Columns);
        var arm = columns[Lookup.Require(columns, settings.ArmColumn, Arms.NoColumn(settings.ArmColumn))];
        CovariateFormula.WithConfounders(
            CovariateFormula.ParseAll(settings.Covariates, columns, arm),
            settings.Confounders,
            columns,
            arm
        );
    }

    /// <summary>Runs the stages that the services run, through the same messages, without storing anything.</summary>
    public V1.Analysis RunInMemory(Action<V1.Progress> report, CancellationToken cancellation)
    {
        var censoring = CensoringStage.Restore(Censoring, CensoringStage.Run(SnapshotId, Censoring));
        Computation Step(string step, int rule) =>
            FittingStage.Reporting(step, rule, Preferences.Length, report, cancellation);
        var rules = Preferences
            .Select((preference, r) => FittingStage.Run(censoring, preference, Settings, Step(FittingStage.Fitting, r)))
            .ToArray();
        for (var r = 0; r < rules.Length && FittingRequest.Validate; r++)
            rules[r] = rules[r] with
            {
                Chunks =
                [
                    .. rules[r].Chunks,
                    .. FittingStage.Validate(censoring, Preferences[r], Settings, Step(FittingStage.Validating, r)),
                ],
            };
        report(new() { Step = "Estimating values" });
        return Assemble(censoring.Summary, InferenceStage.Run(InferenceRequest, censoring, rules, cancellation));
    }

    public V1.Analysis Assemble(V1.CensoringFit censoring, V1.Inference inference)
    {
        var analysis = WithoutWarnings(censoring, inference);
        analysis.Warnings.AddRange(AnalysisWarnings.For(this, analysis));
        return analysis;
    }

    private V1.Analysis WithoutWarnings(V1.CensoringFit censoring, V1.Inference inference) =>
        new()
        {
            AnalysisId = AnalysisId,
            SnapshotId = SnapshotId,
            AlgorithmVersion = Censoring.Algorithms.Number,
            Plan = Plan,
            States = { Cohort.Trial.States.Select(SettingMessages.ToMessage) },
            Patients = Cohort.Count,
            Censored = Cohort.CensoredCount,
            PatientsInOtherArms = Cohort.Trial.Count - Cohort.Count - Cohort.IncompleteCount,
            PatientsIncomplete = Cohort.IncompleteCount,
            CriticalValues = inference.CriticalValues,
            Rules = { inference.Rules },
            Censoring = censoring,
            Arms = { inference.Arms },
            Assignment = inference.Assignment,
            Sweep = { inference.Sweep },
            TauWasChosen = TauWasChosen,
        };

    private static Preference[] Sweep(Trial trial, Preference[] ends, int points) =>
        ends is [var first, var last] && points is >= 2 and <= SettingMessages.MostPreferences
            ? [.. PreferenceSweep.Between(trial.States, first, last, points)]
            : throw new InputException(
                $"A sweep (--sweep) takes from 2 to {SettingMessages.MostPreferences} points, and exactly two --weights as its ends."
            );
}
