using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// The patients who pass one decision before τ, in those first arms that offer the same choices there. They form a
/// cohort of their own, whose arms are the choices, and whose covariates are all that is known at the decision.
/// <para>
/// Its times still count from enrolment. Until their decision a patient waits in an extra state that is worth nothing,
/// and in which nobody is censored. So their benefit and their censoring weight both start at the decision.
/// </para>
/// </summary>
internal sealed class DecisionPoint
{
    /// <summary>The name of the covariate that holds the time of the decision.</summary>
    public const string TimeColumn = "decision_time";

    private const string WaitingName = "(before the decision)";

    /// <param name="patients">Their positions in the first cohort.</param>
    public DecisionPoint(Cohort first, DecisionFacts facts, DeclaredDecision decision, int[] firstArms, int[] patients)
    {
        State = decision.State;
        FirstArms = firstArms;
        try
        {
            Cohort = CohortOf(first, facts, decision, patients);
        }
        catch (InputException fault)
        {
            var state = first.Trial.States[State].Name;
            throw new InputException($"At the decision on entering '{state}': {fault.Message}", fault.PatientId);
        }

        var byId = patients.ToDictionary(first.PatientId);
        Patients = [.. Enumerable.Range(0, Cohort.Count).Select(patient => byId[Cohort.PatientId(patient)])];
    }

    public int State { get; }

    public int[] FirstArms { get; }

    public Cohort Cohort { get; }

    /// <summary>For each patient of this point's cohort, their position in the first cohort.</summary>
    public int[] Patients { get; }

    /// <summary>The state in which the patients of such a cohort wait for their decision.</summary>
    public static int WaitingState(Cohort cohort) => cohort.FollowUp.StateCount - 1;

    /// <summary>Null unless the cohort is that of a second decision.</summary>
    public static LateStart? StartOf(Cohort cohort) =>
        cohort.Settings.DecisionState is { } state
            ? new(state, Array.FindIndex(cohort.Encoding.Terms, term => term.Name == TimeColumn))
            : null;

    /// <summary>
    /// The first arm as a covariate's value. Three or more numbers are made text, as they have no order.
    /// </summary>
    public static string FirstArmValue(string label, int firstArms) =>
        firstArms > 2 && NumberText.TryParse(label, out _) ? $"arm {label}" : label;

    public Preference PreferenceFor(Preference preference) => new(Cohort.Trial.States, [.. preference.Values, 0]);

    /// <summary>The positions in this point's cohort, in ascending order, of some patients of the first.</summary>
    public int[] Among(int[] patients)
    {
        var wanted = patients.ToHashSet();
        return [.. Enumerable.Range(0, Patients.Length).Where(patient => wanted.Contains(Patients[patient]))];
    }

    private static Paths PathsFromDecision(Trial trial, DecisionFacts facts, int[] members)
    {
        List<int> starts = [0];
        List<double> times = [];
        List<int> states = [];
        foreach (var member in members)
        {
            var entries = (trial.Paths.Starts[member] + facts.EntryOf(member))..trial.Paths.Starts[member + 1];
            times.AddRange([0, .. trial.Paths.Times[entries]]);
            states.AddRange([trial.States.Count, .. trial.Paths.States[entries]]);
            starts.Add(times.Count);
        }

        return new([.. starts], [.. times], [.. states]);
    }

    private Cohort CohortOf(Cohort first, DecisionFacts facts, DeclaredDecision decision, int[] patients)
    {
        var source = first.Trial;
        var settings = first.Settings;
        var members = Array.ConvertAll(patients, patient => first.Arms.Members[patient]);
        var arms = decision.Arms.Select(members);
        var firstArms = Array.ConvertAll(patients, string? (patient) =>
            FirstArmValue(first.Arms.LabelOf(patient), FirstArms.Length)
        );

        // A covariate may be measured at another decision only.
        BaselineColumn[] later =
        [
            BaselineColumn.OfNumbers(TimeColumn, Array.ConvertAll(members, facts.TimeOf)),
            .. facts
                .Covariates.Where(column => !members.All(column.IsMissing))
                .Select(column => column.Select(members)),
        ];
        var formulas = CovariateFormula.ParseAll(
            [.. settings.Covariates, .. settings.Confounders],
            source.ColumnNames,
            settings.ArmColumn
        );
        var modelled = formulas.SelectMany(formula => formula.Parts).Select(part => part.Column);
        var baseline = modelled.Append(settings.Cluster).OfType<string>().Distinct();
        var trial = new Trial(
            [.. source.States, new(WaitingName, Absorbing: false)],
            Array.ConvertAll(members, member => source.Ids[member]),
            PathsFromDecision(source, facts, members),
            Array.ConvertAll(members, member => source.LastContacts[member]),
            [
                arms,
                BaselineColumn.Of(settings.ArmColumn, firstArms),
                .. later,
                .. baseline.Select(name => source.Column(name).Select(members)),
            ]
        );

        string[] firstArm = FirstArms.Length > 1 ? [settings.ArmColumn] : [];
        return new(
            trial,
            new CohortSettings
            {
                ArmColumn = arms.Name,
                Arms = [Arms.All],
                Covariates = [.. settings.Covariates, .. firstArm, .. later.Select(column => column.Name)],
                Confounders = settings.Confounders,
                Tau = first.Tau,

                // To leave a patient out here would count them as never having been assigned again.
                Missing = settings.Missing == MissingValues.Impute ? MissingValues.Impute : MissingValues.Refuse,
                Propensity = settings.IsObservational ? settings.Propensity : Propensity.Observed,
                Cluster = settings.Cluster,
                Algorithms = settings.Algorithms,
                StrataColumn = settings.ArmColumn,
                DecisionState = State,
            }
        );
    }
}
