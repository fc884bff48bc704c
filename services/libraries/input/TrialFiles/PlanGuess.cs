using System.Text.RegularExpressions;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Plans;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>A first plan for a trial: what was given, and a guess for each choice that was not.</summary>
public sealed partial class PlanGuess
{
    /// <summary>A first rule should be small enough to read.</summary>
    private const int MostCovariates = 4;

    /// <summary>
    /// Unfamiliar columns are taken only to make up this many, as they may have been measured after baseline.
    /// </summary>
    private const int FewestCovariates = 2;

    private const int MostLevels = 6;

    /// <summary>τ leaves this share of each arm still followed.</summary>
    private const double ShareAtRisk = 0.1;

    private readonly Trial trial;
    private readonly List<Guess> guesses = [];

    private PlanGuess(Trial trial, V1.Plan given)
    {
        this.trial = trial;
        Plan = given.Clone();
        Plan.Cohort ??= new();
    }

    public V1.Plan Plan { get; }

    /// <summary>The patients of the plan, which has been checked. Every guess that is handed out has them.</summary>
    public Cohort Cohort { get; private set; } = null!;

    public IReadOnlyList<Guess> Guesses => guesses;

    private V1.CohortSettings Settings => Plan.Cohort;

    /// <summary>Whether nothing that was given belongs to another method than auto.</summary>
    private bool IsMethodOpen => (Plan.Rule ?? new()).CalculateSize() == 0 && Plan.AlgorithmVersion == 0;

    /// <summary>Null if no guess gives a plan that can be run, as where no column could be the arm.</summary>
    public static PlanGuess? For(Trial trial, V1.Plan given) =>
        new PlanGuess(trial, given).Completed(withCovariates: true)
        ?? new PlanGuess(trial, given).Completed(withCovariates: false);

    /// <summary>The columns that could be the arm, the likeliest first.</summary>
    public static IEnumerable<ArmColumn> ArmColumns(Trial trial)
    {
        var columns = trial.ColumnNames.Select(
            (name, position) => new ArmColumn(position, name, TrialSummary.Levels(trial, name) ?? [])
        );
        return columns
            .Where(column => column.Labels.Length > 0)
            .OrderByDescending(column => ArmLikeness(column.Name))
            .ThenBy(column => column.Labels.Length > 2);
    }

    /// <summary>Applies as much of a plan as was given.</summary>
    /// <exception cref="InputException">That does not suit the trial.</exception>
    /// <returns>What that part selects, which is of no further use.</returns>
    public static object? Apply(Trial trial, V1.Plan given)
    {
        var cohort = given.Cohort;
        if (cohort.Covariates.Count > 0 && given.Preferences.Count > 0)
            return Check(trial, given);
        if (cohort.Covariates.Count > 0)
            return Cohort.Select(trial, cohort.ToSettings());
        if (cohort.Treated is not "" || cohort.Control is not "" || cohort.Arms.Count > 0)
            return Arms.Select(trial, cohort.ToSettings());
        return cohort.ArmColumn is "" ? null : trial.Column(cohort.ArmColumn);
    }

    private static TrialAnalysis Check(Trial trial, V1.Plan plan) =>
        new(trial, PlanOptions.WithMethodDefaults(plan).ToPlan(trial));

    private static int ArmLikeness(string name)
    {
        if (ArmName().IsMatch(name))
            return 3;
        if (TreatmentName().IsMatch(name))
            return 2;
        return TherapyName().IsMatch(name) ? 1 : 0;
    }

    private static double RoundedDown(double value)
    {
        // Two significant digits. The detour through text removes what binary fractions would leave behind.
        var step = Math.Pow(10, Math.Floor(Math.Log10(value)) - 1);
        return Math.Min(value, double.Parse($"{Math.Floor(value / step + 1e-9) * step:G2}"));
    }

    private PlanGuess? Completed(bool withCovariates)
    {
        try
        {
            if (!TryGuessArms())
                return null;
            var arms = Arms.Select(trial, Settings.ToSettings());
            if (withCovariates && Settings.Covariates.Count == 0)
                GuessCovariates(arms);
            if (!Settings.HasTau)
                GuessTau(arms);
            if (Plan.Preferences.Count == 0)
                GuessWeights();
            if ((Settings.Covariates.Count > 0 || NeedsScores(arms)) && IsMethodOpen)
                Plan.Rule = new() { Method = V1.Method.Auto };
            Cohort = Check(trial, Plan).Cohort;
            return this;
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>Whether the paper's learner, which is the default, would refuse the trial's design.</summary>
    private bool NeedsScores(Arms arms) => arms.AreSeveral || Settings.Decisions.Count > 0 || trial.SeesStatesAtVisits;

    private bool TryGuessArms()
    {
        if (Settings.ArmColumn is "")
        {
            string[] named = [.. new[] { Settings.Treated, Settings.Control }.Where(label => label is not "")];
            var column = ArmColumns(trial)
                .FirstOrDefault(column => named.All(label => Names.IndexOf(column.Labels, label) >= 0));
            if (column is null)
                return false;
            Settings.ArmColumn = column.Name;
            var reason =
                ArmLikeness(column.Name) > 0
                    ? "its name suggests a treatment"
                    : "no name suggests a treatment, and it has few values";
            guesses.Add(new("--arm", column.Name, $"{reason}; if it was not randomised, add --propensity auto"));
        }

        var labels = trial.Column(Settings.ArmColumn).Categories().Levels;
        var choices =
            $"the arms are {Names.List(labels)}{(labels.Length > 2 ? ", and --arms all compares them all" : "")}";
        string[] Besides(string label) => Array.FindAll(labels, other => Names.IndexOf([other], label) < 0);
        if (labels.Length < 2)
            return false;
        if (Settings.Arms.Count > 0)
            return true;
        if (Settings.Control is "")
        {
            var others = Besides(Settings.Treated);
            Settings.Control = others.FirstOrDefault(label => ControlLabel().IsMatch(label), others[0]);
            guesses.Add(new("--control", Settings.Control, choices));
        }

        if (Settings.Treated is "")
        {
            Settings.Treated = Besides(Settings.Control)[^1];
            guesses.Add(new("--treated", Settings.Treated, choices));
        }

        return true;
    }

    private void GuessCovariates(Arms arms)
    {
        var usable = trial
            .Columns.Where(column => column.Name != arms.Column && IsUsable(column.Select(arms.Members), arms))
            .ToArray();
        var familiar = usable.Where(column => BaselineName().IsMatch(column.Name)).Take(MostCovariates).ToArray();
        var others = usable
            .Except(familiar)
            .Where(column => ArmLikeness(column.Name) < 2 && !NotBaselineName().IsMatch(column.Name));
        var chosen = familiar.Concat(others.Take(FewestCovariates - familiar.Length));
        Settings.Covariates.AddRange(chosen.Select(column => column.Name));
        if (Settings.Covariates.Count > 0)
        {
            guesses.Add(
                new(
                    "--covariates",
                    string.Join(',', Settings.Covariates),
                    "use only what is known before treatment starts"
                )
            );
        }
    }

    private bool IsUsable(BaselineColumn column, Arms arms)
    {
        var patients = Enumerable.Range(0, column.Count);
        if (column.Name.Contains(',') || patients.Any(column.IsMissing))
            return false;
        if (
            column.Numbers is null
            && column.Categories().Levels is var levels
            && (levels.Length > MostLevels || levels.Any(level => DateText.IsDate(level)))
        )
        {
            return false;
        }

        // A column that only varies after a change of state, such as a second treatment, was not known at baseline.
        // One that does not vary within the arms is the arm under another name.
        bool Varies(IEnumerable<int> some) => some.Select(column.Text).Distinct().Skip(1).Any();
        var withoutLivingMove = patients.Where(patient => !EntersLivingState(arms.Members[patient]));
        return Varies(withoutLivingMove)
            && arms.Indices.All(arm => Varies(patients.Where(patient => arms.OfPatient[patient] == arm)));
    }

    private bool EntersLivingState(int patient)
    {
        var (starts, _, states) = trial.Paths;
        var second = starts[patient] + 1;
        return second < starts[patient + 1] && !trial.States[states[second]].Absorbing;
    }

    private void GuessTau(Arms arms)
    {
        double Reach(int arm) =>
            FollowUp.Quantile(trial, [.. arms.Members.Where((_, i) => arms.OfPatient[i] == arm)], 1 - ShareAtRisk);
        var reach = arms.Indices.Min(Reach);
        if (reach <= 0)
            return;
        Settings.Tau = RoundedDown(reach);
        guesses.Add(new("--tau", $"{Settings.Tau}", "a tenth of each arm is still followed then"));
    }

    /// <summary>
    /// Time alive. If nobody dies, that is all the time, so it is the time before the first event instead.
    /// </summary>
    private void GuessWeights()
    {
        var canEnd = trial.States.Any(state => state.Absorbing);
        var valued = canEnd ? trial.States.Where(state => !state.Absorbing).ToArray() : [trial.States[0]];
        var preference = new V1.Preference();
        if (valued.Any(state => state.Name.Contains(',') || NumberText.TryParse(state.Name, out _)))
            preference.Weights.AddRange(trial.States.Select(state => valued.Contains(state) ? 1.0 : 0));
        else
            preference.ByState.Add(valued.ToDictionary(state => state.Name, _ => 1.0));
        Plan.Preferences.Add(preference);
        var meaning = canEnd
            ? "all time before a final state counts in full"
            : "only the time in the first state counts";
        guesses.Add(new("--weights", OptionText.Of(preference), meaning));
    }

    [GeneratedRegex(
        @"^(A|arms?|rx|trt|trt\d*p|trt01a|(treatment|trt|study)[ _.]?(arm|group)|allocation|randomi[sz]ed)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex ArmName();

    [GeneratedRegex("^(arm|trt|treat|tx$|intervention|regimen|drug$)", RegexOptions.IgnoreCase)]
    private static partial Regex TreatmentName();

    [GeneratedRegex("^(group|grp|x)$|therap|hormon|chemo|placebo|expos", RegexOptions.IgnoreCase)]
    private static partial Regex TherapyName();

    [GeneratedRegex(
        @"^(-1|0|no?|false)$|placebo|control|standard|\b(obs|observation|usual|none|soc|pbo)\b",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex ControlLabel();

    [GeneratedRegex(
        @"^(age|sex|gender|male|female|bmi|weight|wtkg|stage|grade|size|nodes"
            + @"|meno\w*|karno\w*|ecog\w*|str\d+|strat\w*)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex BaselineName();

    [GeneratedRegex(
        @"time|date|dt$|days|status|event|death|died|cens|cnsr|resp|outcome|id$|^(no|nr)$|num$|fl$|reas"
            + "|^rel(apse)?$|^prog|^recur",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex NotBaselineName();
}

/// <summary>A baseline column with few enough values to be the arm.</summary>
public sealed record ArmColumn(int Position, string Name, string[] Labels);
