using Sojourn.Estimation;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Gateway.Web;

/// <summary>An analysis's plan, as a form holds it.</summary>
public sealed class PlanForm
{
    public const int PreferenceRows = 3;

    /// <summary>The arm column's position among the columns, a colon, and the label.</summary>
    public string? Treated { get; set; }

    public string? Control { get; set; }

    public List<string> Covariates { get; set; } = [];

    public string? Tau { get; set; }

    /// <summary>A weight for each state, preference after preference.</summary>
    public List<string?> Weights { get; set; } = [];

    public V1.Method Method { get; set; } = V1.Method.Owl;

    public V1.RuleForm Form { get; set; }

    public V1.CensoringModel Censoring { get; set; }

    public V1.Propensity Propensity { get; set; }

    public V1.MissingValues Missing { get; set; }

    /// <summary>The columns that could be the arm, with their labels, the likeliest first.</summary>
    public static IEnumerable<(int Position, string Column, string[] Labels)> ArmChoices(Trial trial) =>
        trial
            .ColumnNames.Select(
                (column, position) =>
                    (Position: position, Column: column, Labels: TrialSummary.Levels(trial, column) ?? [])
            )
            .Where(choice => choice.Labels is not [])
            .OrderBy(choice =>
                choice.Column.ToUpperInvariant()
                    is not ("A" or "RX" or ['A', 'R', 'M', ..] or ['T', 'R', 'T' or 'E', ..])
            );

    /// <summary>To start from: all time that is not absorbed counts in full.</summary>
    public static PlanForm For(Trial trial) =>
        new() { Weights = [.. trial.States.Select(state => state.Absorbing ? "0" : "1")] };

    public V1.Plan ToPlan(Trial trial, string timeUnit)
    {
        if (
            (Treated?.Split(':', 2), Control?.Split(':', 2))
                is not
                ([var column, var treated], [var other, var control])
            || column != other
            || !uint.TryParse(column, out var position)
            || position >= trial.Columns.Length
        )
            throw new InputException("Choose a treated and a control arm from the same column.");
        if (Covariates is [])
            throw new InputException("Choose at least one covariate: the rule chooses by them.");
        var plan = new V1.Plan
        {
            Cohort = new()
            {
                ArmColumn = trial.Columns[position].Name,
                Treated = treated,
                Control = control,
                Covariates = { Covariates },
                Propensity = Propensity,
                Missing = Missing,
            },
            Censoring = Censoring,
            Rule = new() { Method = Method, Form = Method == V1.Method.Augmented ? Form : default },
            Preferences =
            {
                Weights
                    .Chunk(trial.States.Count)
                    .Where(row => !row.All(string.IsNullOrWhiteSpace))
                    .Select(row => new V1.Preference
                    {
                        Weights = { row.Select(weight => Number(weight ?? "0", "A weight")) },
                    }),
            },
            TimeUnit = timeUnit,
        };
        if (Tau is not null)
            plan.Cohort.Tau = Number(Tau, "The horizon");
        return plan;
    }

    private static double Number(string text, string what) =>
        NumberText.TryParse(text, out var number)
            ? number
            : throw new InputException($"{what} must be a number, not '{text}'.");
}

/// <summary>What the plan's fields are drawn from.</summary>
public sealed record PlanFields(PlanForm Form, Trial Trial, string TimeUnit);
