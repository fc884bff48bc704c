using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Plans;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Gateway.Web;

/// <summary>An analysis's plan, as a form holds it.</summary>
public sealed class PlanForm
{
    public const int PreferenceRows = 3;

    /// <summary>The options that the form shows as lists to choose from.</summary>
    public static IEnumerable<PlanOption> ChoiceOptions =>
        PlanOptions.All.Where(option => option.ChoiceLabels.Count > 0);

    /// <summary>The arm column's position among the columns, a colon, and the label.</summary>
    public string? Treated { get; set; }

    /// <inheritdoc cref="Treated"/>
    public string? Control { get; set; }

    /// <summary>Whether to compare every arm in the column of the treated and the control arm.</summary>
    public bool AllArms { get; set; }

    /// <summary>For each state, the later column of the arm that is given on entering it; null for none.</summary>
    public List<string?> Decisions { get; set; } = [];

    public List<string> DecisionCovariates { get; set; } = [];

    public List<string> Covariates { get; set; } = [];

    public string? Tau { get; set; }

    public string? GivenRule { get; set; }

    /// <summary>A weight for each state, preference after preference.</summary>
    public List<string?> Weights { get; set; } = [];

    /// <summary>The word chosen for each of <see cref="ChoiceOptions"/>, by the option's name.</summary>
    public Dictionary<string, string?> Choices { get; set; } = [];

    /// <summary>The form as a guess fills it in. Without one, all time that is not absorbed counts in full.</summary>
    public static PlanForm For(Trial trial, PlanGuess? guess)
    {
        if (guess is null)
        {
            var form = new PlanForm { Weights = [.. trial.States.Select(state => state.Absorbing ? "0" : "1")] };

            // A browser sends a list's first choice unless another is selected, and that says "randomised".
            if (DefaultAdjustment.Apply(given: null, trial).Propensity is not V1.Propensity.Unspecified and var usual)
                form.Choices["propensity"] = OptionSyntax.Spell(usual);
            return form;
        }

        var cohort = guess.Plan.Cohort;
        var position = Names.IndexOf(trial.ColumnNames, cohort.ArmColumn);
        var decisions = guess.Cohort.Settings.Decisions.Select(text => OptionSyntax.Pair(text)!.Value).ToDictionary();
        return new()
        {
            Decisions = [.. trial.States.Select(state => decisions.GetValueOrDefault(state.Name))],
            DecisionCovariates = [.. guess.Cohort.Settings.DecisionCovariates],
            Treated = $"{position}:{cohort.Treated}",
            Control = $"{position}:{cohort.Control}",
            Covariates = [.. cohort.Covariates],
            Tau = cohort.HasTau ? $"{cohort.Tau}" : null,
            Weights = [.. guess.Plan.Preferences[0].ToPreference(trial.States).Weights.Select(weight => $"{weight}")],
        };
    }

    public V1.Plan ToPlan(Trial trial, string timeUnit)
    {
        var treated = ArmIn(trial, Treated);
        var control = ArmIn(trial, Control);
        if (treated is null || control is null || treated.Column != control.Column)
            throw new InputException("Choose a treated and a control arm from the same column.");
        var plan = new V1.Plan
        {
            Cohort = new()
            {
                ArmColumn = treated.Column,
                Treated = treated.Label,
                Control = control.Label,
                Covariates = { Covariates },
                DecisionCovariates = { DecisionCovariates },
            },
            TimeUnit = timeUnit,
            GivenRule = GivenRule ?? "",
        };
        if (AllArms)
            plan.Cohort.Arms.Add("all");
        foreach (var (state, column) in trial.States.Zip(Decisions).Where(each => each.Second is not null))
            plan.Cohort.Decisions.Add($"{state.Name}={column}");
        foreach (var row in Weights.Chunk(trial.States.Count).Where(row => !row.All(string.IsNullOrWhiteSpace)))
        {
            var weights = row.Select(weight => Number(weight ?? "0", "A weight"));
            plan.Preferences.Add(new V1.Preference { Weights = { weights } });
        }

        if (Tau is not null)
            plan.Cohort.Tau = Number(Tau, "The horizon");
        foreach (var option in ChoiceOptions)
        {
            if (Choices.GetValueOrDefault(option.Name) is { } word)
                option.Set(plan, word);
        }

        return plan;
    }

    private static ChosenArm? ArmIn(Trial trial, string? chosen)
    {
        if (chosen?.Split(':', 2) is not [var column, var label])
            return null;
        if (!uint.TryParse(column, out var position) || position >= trial.ColumnNames.Count)
            return null;
        return new(trial.ColumnNames[(int)position], label);
    }

    private static double Number(string text, string what)
    {
        if (!NumberText.TryParse(text, out var number))
            throw new InputException($"{what} must be a number, not '{text}'.");
        return number;
    }

    private sealed record ChosenArm(string Column, string Label);
}

/// <summary>What the plan's fields are drawn from.</summary>
public sealed record PlanFields(PlanForm Form, Trial Trial, string TimeUnit)
{
    /// <summary>The columns whose values became known after enrolment.</summary>
    public IReadOnlyList<string> LaterColumns => Trial.LaterColumnNames;
}
