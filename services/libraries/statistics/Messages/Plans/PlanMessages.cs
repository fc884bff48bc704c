using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Messages;

/// <summary>Translates a whole plan between the contracts and the estimation library.</summary>
public static class PlanMessages
{
    public static int LatestAlgorithmVersion => AlgorithmVersion.Current.Number;

    /// <param name="plan">With the defaults of its method filled in.</param>
    public static AnalysisPlan ToPlan(this V1.Plan plan, Trial trial)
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
            Cohort = DefaultAdjustment
                .Apply(plan.Cohort, trial, plan.AlgorithmVersion)
                .ToSettings(plan.AlgorithmVersion),
            Preferences = [.. plan.Preferences.Select(preference => preference.ToPreference(trial.States))],
            Rule = plan.Rule.ToSettings(),
            Censoring = SettingMessages.Translate<CensoringModel>(plan.Censoring),
            CensoringWeights = plan.CensoringWeights.ToWeights(),
            Primary = plan.Primary.ToPrimary(),
            Validate = plan.Validation != V1.Validation.Off,
            SweepPoints = plan.SweepPoints,
            GivenRule = plan.GivenRule,
            Look = plan.SpendsError() || plan.Look != 0 || plan.HasSpent ? LookOf(plan) : null,
        };
    }

    /// <param name="asked">The plan that the analysis is of, which has what only labels the result.</param>
    public static V1.Plan AsUnderstood(TrialAnalysis analysis, V1.Plan? asked)
    {
        var plan = analysis.Plan;
        var message = new V1.Plan
        {
            Cohort = DefaultAdjustment.Repeatable(plan.Cohort.ToMessage(), analysis.Cohort.Trial),
            Censoring = SettingMessages.Translate<V1.CensoringModel>(plan.Censoring!),
            CensoringWeights = CensoringChoice.Of(analysis).StatedWeights,
            Rule = plan.Rule.ToMessage(),
            Preferences = { plan.Preferences.Select(SettingMessages.ToMessage) },
            Validation = plan.Validate ? V1.Validation.On : V1.Validation.Off,
            Primary = plan.Primary is { } primary ? SettingMessages.Translate<V1.Primary>(primary) : default,
            SweepPoints = plan.SweepPoints,
            TimeUnit = asked?.TimeUnit ?? "",
            RepeatedLooks = plan.Look is not null || asked?.RepeatedLooks == true,
            GivenRule = plan.GivenRule ?? "",
        };
        if (plan.Look is not { } look)
            return message;

        message.Looks = look.Looks;
        message.PlannedPatients = look.PlannedPatients;
        message.Look = look.Number;
        message.Spent = look.Spent!.Value;
        message.Level = analysis.Level!.Value;
        return message;
    }

    /// <summary>Whether the plan says how to spend the error rate.</summary>
    public static bool SpendsError(this V1.Plan plan) => plan.Looks != 0 || plan.PlannedPatients != 0;

    /// <summary>A standing plan, for the look after an earlier one.</summary>
    /// <param name="previous">The plan as understood of the latest look; null if there has been none.</param>
    public static V1.Plan NextLook(this V1.Plan standing, V1.Plan? previous) =>
        new(standing)
        {
            Look = (previous?.Look ?? 0) + 1,
            Spent = previous is null ? 0 : ErrorSpending.SpentAfter(previous.Spent, previous.Level),
        };

    /// <summary>Checks what can be checked of a standing plan's looks before there is one.</summary>
    public static void RequireStanding(V1.Plan plan)
    {
        if (plan.Look != 0 || plan.HasSpent)
        {
            throw new InputException(
                "A standing analysis counts its own looks and what they spend, so leave out `look` and `spent`."
            );
        }

        if (plan.SpendsError())
        {
            LookOf(plan.NextLook(previous: null))
                .AsUnderstood(plan.Cohort.ToSettings(plan.AlgorithmVersion).Algorithms);
        }
    }

    /// <summary>
    /// Checks what can be checked of a plan before a trial has any patients: its weights and its columns.
    /// </summary>
    public static void RequireFit(V1.Plan plan, V1.TrialDefinition definition)
    {
        State[] states = [.. definition.States.Select(SettingMessages.ToState)];
        plan.Preferences.ToPreferences(states);
        plan.Cohort.ToSettings().RequireColumns(states, definition.Columns, definition.LaterColumns);
    }

    private static PlannedLook LookOf(V1.Plan plan) =>
        new()
        {
            Number = plan.Look,
            Looks = plan.Looks,
            PlannedPatients = plan.PlannedPatients,
            Spent = plan.HasSpent ? plan.Spent : null,
        };
}
