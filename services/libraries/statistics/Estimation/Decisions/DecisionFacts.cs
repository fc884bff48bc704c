using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>A state on entering which patients are assigned again.</summary>
/// <param name="Arms">
/// For each of the trial's patients, the arm that they got here, if they passed this decision.
/// </param>
internal sealed record DeclaredDecision(int State, BaselineColumn Arms);

/// <summary>
/// Finds in a trial's later values who passed which decision and when, and what was known of them then.
/// </summary>
internal sealed class DecisionFacts
{
    private const int None = -1;

    private readonly Trial trial;
    private readonly LaterValues later;

    // For each of the trial's patients: the record that holds their second arm, and the entry of their path that it
    // came with, counted from their first.
    private readonly int[] records;
    private readonly int[] entries;

    /// <exception cref="InputException">
    /// The settings do not fit the trial, or an assignment fits no decision.
    /// </exception>
    public DecisionFacts(Trial trial, CohortSettings settings)
    {
        this.trial = trial;
        later = trial.Later ?? new(new(new int[trial.Count + 1], []), []);
        var declared = Parse(settings.Decisions, trial.States, later.ColumnNames);
        if (trial.SeesStatesAtVisits)
        {
            throw new InputException(
                "A second decision (`decisions`) cannot be combined with states that are seen only at visits."
            );
        }

        records = new int[trial.Count];
        entries = new int[trial.Count];
        var passed = new int[trial.Count];
        for (var patient = 0; patient < trial.Count; patient++)
            (passed[patient], records[patient], entries[patient]) = Find(patient, declared);

        DeclaredDecision Declare((int State, int Column) decision, int index)
        {
            var column = later.Columns[decision.Column];
            var arms = records.Select((record, patient) => passed[patient] == index ? column.Text(record) : null);
            return new(decision.State, BaselineColumn.Of(column.Name, [.. arms]));
        }

        Declared = [.. declared.Select(Declare)];
        var covariates = ParseCovariates(settings.DecisionCovariates, declared, later.ColumnNames);
        Covariates = Array.ConvertAll(covariates, column => AtDecision(later.Columns[column]));
    }

    public DeclaredDecision[] Declared { get; }

    /// <summary>Each later covariate's last value up to the decision, for each of the trial's patients.</summary>
    public BaselineColumn[] Covariates { get; }

    /// <summary>The decisions as understood, in the trial's own spelling.</summary>
    public string[] Declarations =>
        Array.ConvertAll(Declared, decision => $"{trial.States[decision.State].Name}={decision.Arms.Name}");

    public IEnumerable<BaselineColumn> Columns => Declared.Select(decision => decision.Arms).Concat(Covariates);

    /// <summary>Each decision's state, and its arm's position among the later columns.</summary>
    public static (int State, int Column)[] Parse(
        IReadOnlyList<string> decisions,
        IReadOnlyList<State> states,
        IReadOnlyList<string> laterColumns
    )
    {
        (int State, int Column) ParseOne(string text)
        {
            if (OptionSyntax.Pair(text) is not var (name, column))
                throw new InputException($"`decisions` takes STATE=ARM_COLUMN, not '{text}'.");

            string[] names = [.. states.Select(state => state.Name)];
            var state = Lookup.Require(names, name, $"The trial has no state '{name}' (`decisions`).");
            if (states[state].Absorbing)
                throw new InputException($"The state '{name}' is absorbing, so nothing can be decided in it.");
            return (state, LaterColumn(laterColumns, column));
        }

        if (decisions.Count == 0)
            throw new InputException("`decisionCovariates` are for a second decision, which `decisions` must name.");
        var parsed = decisions.Select(ParseOne).ToArray();
        if (parsed.DistinctBy(decision => decision.State).Count() < parsed.Length)
            throw new InputException("`decisions` names a state twice. Each state can have one decision.");
        return parsed;
    }

    /// <summary>The covariates' positions among the later columns.</summary>
    public static int[] ParseCovariates(
        IReadOnlyList<string> names,
        (int State, int Column)[] decisions,
        IReadOnlyList<string> laterColumns
    )
    {
        int[] columns = [.. names.Select(name => LaterColumn(laterColumns, name)).Distinct()];
        foreach (var arm in columns.Intersect(decisions.Select(decision => decision.Column)))
        {
            throw new InputException(
                $"The arm column '{laterColumns[arm]}' cannot be among `decisionCovariates`: "
                    + "it is what the rule chooses."
            );
        }

        return columns;
    }

    /// <summary>The entry of a patient's path at which they passed a decision, counted from their first.</summary>
    public int EntryOf(int patient) => entries[patient];

    public double TimeOf(int patient) => trial.Paths.Times[trial.Paths.Starts[patient] + entries[patient]];

    private static int LaterColumn(IReadOnlyList<string> laterColumns, string name)
    {
        var absent = $"The trial has no column '{name}' whose values became known after enrolment.";
        if (laterColumns.Count > 0)
            return Lookup.Require(laterColumns, name, absent);
        throw new InputException(
            $"{absent} Read its file with `decisions` and `decisionCovariates`, or define it with later columns."
        );
    }

    private (int Decision, int Record, int Entry) Find(int patient, (int State, int Column)[] declared)
    {
        bool HasArm(int record, int decision) => !later.Columns[declared[decision].Column].IsMissing(record);

        var decisions = Enumerable.Range(0, declared.Length);
        int[] withArm = [.. later.Times.RecordsOf(patient).Where(record => decisions.Any(d => HasArm(record, d)))];
        if (withArm is not [var only, ..])
            return (None, None, None);

        var id = trial.Ids[patient];
        if (withArm.Length > 1)
        {
            throw new InputException(
                $"Patient {id} is assigned again more than once, and can pass only one decision.",
                id
            );
        }

        var (starts, times, states) = trial.Paths;
        var time = later.Times.Times[only];
        for (var entry = starts[patient]; entry < starts[patient + 1]; entry++)
        {
            var decision = Array.FindIndex(declared, each => each.State == states[entry]);
            if (decision != None && Times.Same(times[entry], time) && HasArm(only, decision))
                return (decision, only, entry - starts[patient]);
        }

        throw new InputException(
            $"Patient {id} gets a second arm at {NumberText.Exact(time)}, but does not then enter the state of its "
                + "decision. Record the arm at the time of entry, "
                + "or give the moment of the decision a state of its own.",
            id
        );
    }

    private BaselineColumn AtDecision(BaselineColumn column)
    {
        string? LastValue(int record, int patient)
        {
            var upToDecision = later.Times.RecordsOf(patient).TakeWhile(each => each <= record);
            return upToDecision.Select(column.Text).LastOrDefault(value => value is not null);
        }

        return BaselineColumn.Of(column.Name, [.. records.Select(LastValue)]);
    }
}
