using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Plans;
using Sojourn.Stages;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Analyses;

/// <summary>A plan that has been checked against its data, so that every id is known before any work is done.</summary>
public sealed class CheckedPlan
{
    /// <exception cref="InputException">The plan does not fit the trial.</exception>
    public CheckedPlan(string snapshotId, Trial trial, V1.Plan? plan)
    {
        plan = PlanOptions.WithMethodDefaults(plan);
        plan.Cohort = DefaultAdjustment.Apply(plan.Cohort, trial);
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
        if (plan.SweepPoints != 0)
            Cohort.RequireOneChoiceOfTwo("A sweep (`sweepPoints`)");
        Preferences = plan.SweepPoints == 0 ? given : Sweep(trial, given, plan.SweepPoints);
        foreach (var preference in Preferences)
            Settings.Require(Cohort, preference);

        Plan = AsUnderstood(plan, given);
        PlannedLooks.FillIn(Plan, plan, Cohort);
        GivenRule = Plan.GivenRule is "" ? null : GivenRule.Apply(Plan.GivenRule, Cohort);
        var canTailor = Cohort.Settings.Covariates.Count > 0 || Cohort.Decisions is not null;
        var wantsValidation = Plan.Validation == V1.Validation.On && canTailor;
        TauWasChosen = plan.Cohort is not { HasTau: true };
        IsTooSmallToValidate = wantsValidation && !ValidatedInference.IsPossible(Cohort);

        var censoringFitId = Identifiers.OfCensoringFit(snapshotId, Censoring);
        FittingRequest = new()
        {
            CensoringFitId = censoringFitId,
            Preferences = { Preferences.Select(SettingMessages.ToMessage) },
            Settings = Plan.Rule,
            Validate = wantsValidation && !IsTooSmallToValidate,
        };
        InferenceRequest = new()
        {
            RuleIds = { Preferences.Select(preference => Identifiers.OfRule(censoringFitId, preference, Settings)) },
            Validate = FittingRequest.Validate,
            Sweep = plan.SweepPoints > 0,
            GivenRule = Plan.GivenRule,
        };
        if (Plan.HasLevel)
            InferenceRequest.Level = Plan.Level;
        var inferenceId = Identifiers.OfInference(InferenceRequest);
        AnalysisId = Identifiers.OfAnalysis(inferenceId, TauWasChosen, IsTooSmallToValidate, Plan);
    }

    public string SnapshotId { get; }

    public string AnalysisId { get; }

    /// <summary>The plan as understood, with defaults filled in.</summary>
    public V1.Plan Plan { get; }

    public V1.EstimateCensoringRequest CensoringRequest { get; }

    public V1.FitRulesRequest FittingRequest { get; }

    public V1.EstimateValuesRequest InferenceRequest { get; }

    /// <summary>The patients, with their histories as they were seen.</summary>
    public Cohort Cohort => Censoring.Cohort;

    internal CensoringChoice Censoring { get; }

    internal RuleSettings Settings { get; }

    internal Preference[] Preferences { get; }

    internal GivenRule? GivenRule { get; }

    internal bool TauWasChosen { get; }

    internal bool IsTooSmallToValidate { get; }

    /// <summary>
    /// Checks what can be checked of a plan before a trial has any patients: its weights and its columns.
    /// </summary>
    public static void RequireFit(V1.Plan plan, V1.TrialDefinition definition)
    {
        State[] states = [.. definition.States.Select(SettingMessages.ToState)];
        plan.Preferences.ToPreferences(states);
        var settings = plan.Cohort.ToSettings();
        var columns = definition.Columns;
        var arm = columns[Lookup.Require(columns, settings.ArmColumn, Arms.NoColumn(settings.ArmColumn))];
        var covariates = CovariateFormula.ParseAll(settings.Covariates, columns, arm);
        CovariateFormula.WithConfounders(covariates, settings.Confounders, columns, arm);
        if (settings.Decisions.Count + settings.DecisionCovariates.Count == 0)
            return;

        var decisions = DecisionFacts.Parse(settings.Decisions, states, definition.LaterColumns);
        DecisionFacts.ParseCovariates(settings.DecisionCovariates, decisions, definition.LaterColumns);
    }

    /// <summary>Runs the stages that the services run, through the same messages, without storing anything.</summary>
    public V1.Analysis RunInMemory(Action<V1.Progress> report, CancellationToken cancellation) =>
        Compute(report, cancellation).Analysis;

    /// <summary>As <see cref="RunInMemory"/>, with the fitted rules too.</summary>
    public ComputedAnalysis Compute(Action<V1.Progress> report, CancellationToken cancellation)
    {
        var censoring = CensoringStage.Restore(Censoring, CensoringStage.Run(SnapshotId, Censoring, cancellation));
        Computation Step(string step, int rule) =>
            FittingStage.Reporting(step, rule, Preferences.Length, report, cancellation);

        StoredRule Fit(Preference preference, int index) =>
            FittingStage.Run(censoring, preference, Settings, Step(FittingStage.Fitting, index));

        StoredRule Validate(StoredRule rule, int index)
        {
            var step = Step(FittingStage.Validating, index);
            var decisions = FittingStage.Validate(censoring, Preferences[index], Settings, step);
            return rule with { Chunks = [.. rule.Chunks, .. decisions] };
        }

        StoredRule[] fitted = [.. Preferences.Select(Fit)];
        var validated = FittingRequest.Validate ? [.. fitted.Select(Validate)] : fitted;

        report(new() { Step = "Estimating values" });
        var inference = InferenceStage.Run(InferenceRequest, censoring, validated, cancellation);
        return new(Assemble(censoring.Summary, inference), fitted);
    }

    public V1.Analysis Assemble(V1.CensoringFit censoring, V1.Inference inference)
    {
        var analysis = WithoutWarnings(censoring, inference);
        var warnings = new AnalysisWarnings(this, analysis).All();
        analysis.Warnings.AddRange(warnings.Select(warning => warning.Text));
        if (Censoring.Algorithms.CodesWarnings)
            analysis.WarningCodes.AddRange(warnings.Select(warning => warning.Code));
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
            PatientsInOtherArms = Cohort.Trial.Count - Cohort.Count - Cohort.IncompleteCount - Cohort.Arms.Unassigned,
            PatientsWithoutArm = Cohort.Arms.Unassigned,
            PatientsIncomplete = Cohort.IncompleteCount,
            CriticalValues = inference.CriticalValues,
            Rules = { inference.Rules },
            Censoring = censoring,
            Arms = { inference.Arms },
            Assignment = inference.Assignment,
            Sweep = { inference.Sweep },
            TauWasChosen = TauWasChosen,
        };

    private V1.Plan AsUnderstood(V1.Plan plan, Preference[] given)
    {
        if (!Enum.IsDefined(plan.Validation))
        {
            throw new InputException(
                $"{plan.Validation} is not a choice of validation that this version of Sojourn knows."
            );
        }

        if (plan.TimeUnit is not "" && TimeUnits.Days(plan.TimeUnit) is null)
            throw new InputException(TimeUnits.Requirement);
        return new()
        {
            Cohort = DefaultAdjustment.Repeatable(Cohort.Settings.ToMessage(), Cohort.Trial),
            Censoring = SettingMessages.Translate<V1.CensoringModel>(Censoring.Model),
            CensoringWeights = Censoring.StatedWeights,
            Rule = Settings.ToMessage(),
            Preferences = { given.Select(SettingMessages.ToMessage) },
            Validation = plan.Validation == V1.Validation.Off ? V1.Validation.Off : V1.Validation.On,
            SweepPoints = plan.SweepPoints,
            TimeUnit = plan.TimeUnit,
            RepeatedLooks = plan.RepeatedLooks,
            GivenRule = plan.GivenRule.Trim(),
        };
    }

    private static Preference[] Sweep(Trial trial, Preference[] ends, int points)
    {
        if (ends.Length != 2 || points is < 2 or > SettingMessages.MostPreferences)
        {
            throw new InputException(
                $"A sweep (`sweepPoints`) takes from 2 to {SettingMessages.MostPreferences} points, "
                    + "and exactly two `preferences` as its ends."
            );
        }

        return [.. PreferenceSweep.Between(trial.States, ends[0], ends[1], points)];
    }
}
