using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>What --decision and --decision-covariates name, found among the states and in the files.</summary>
internal sealed class DecisionColumns
{
    private readonly Reading reading;
    private readonly Layout layout;

    /// <exception cref="InputException">A name is unknown, or names something that cannot be used so.</exception>
    public DecisionColumns(Reading reading, Layout layout, PatientHistories histories)
    {
        this.reading = reading;
        this.layout = layout;
        foreach (var decision in reading.Options.Decisions)
        {
            var state = FindState(decision.State, histories);
            if (!ArmsByState.TryAdd(state, Find(decision.ArmColumn, "--decision")))
                throw new InputException($"--decision names the state '{histories.States[state].Name}' twice.");
        }

        Covariates =
        [
            .. reading.Options.DecisionCovariates.Select(name => Find(name, "--decision-covariates")).Distinct(),
        ];
        if (Covariates.FirstOrDefault(ArmsByState.ContainsValue) is { } both)
            throw new InputException($"'{both.Name}' cannot be both a decision's arm and one of its covariates.");
        foreach (var column in All)
            RequireNoOtherUse(column);
    }

    /// <summary>For each state that has a decision, the column of its arms.</summary>
    public OrderedDictionary<int, PatientColumn> ArmsByState { get; } = [];

    public PatientColumn[] Covariates { get; }

    public IEnumerable<PatientColumn> All => ArmsByState.Values.Distinct().Concat(Covariates);

    public static InputException AlsoBaseline(string name) =>
        new(
            $"'{name}' is named by --decision or --decision-covariates, so it is known only after enrolment and "
                + "cannot also be a baseline column. Use it as one or the other. If the file has its value at "
                + "enrolment too, give that a column of its own."
        );

    private static int FindState(string name, PatientHistories histories)
    {
        var absent = $"--decision names a state '{name}' that the file does not have.";
        var state = Lookup.Require(histories.StateNames, name, absent);
        if (histories.States[state].Absorbing)
            throw new InputException($"--decision names the absorbing state '{name}', after which nothing can change.");
        return state;
    }

    /// <summary>
    /// As for baseline columns the subjects' file comes first, unless the main one can tell a value's time.
    /// </summary>
    private PatientColumn Find(string name, string flag)
    {
        var main = reading.Source;
        var isTimed = layout.HasRowsInTimeOrder() && main.Table.Find(name) >= 0;
        var rows = !isTimed && reading.Subjects is { } subjects && subjects.Table.Find(name) >= 0 ? subjects : main;
        return new(rows, rows.Table.Require(name, $"for {flag}"));
    }

    private void RequireNoOtherUse(PatientColumn column)
    {
        var isInMainFile = column.Rows == reading.Source;
        var isFirstValue = reading.Options.FirstValues.Any(name => reading.Source.Table.Find(name) == column.Index);
        if ((isInMainFile && isFirstValue) || column == reading.Clock?.Enrolment)
            throw AlsoBaseline(column.Name);
        if (column.Index == column.Rows.IdColumn)
            throw new InputException($"'{column.Name}' is the patient's id, and cannot be used at a decision.");
        if (isInMainFile && reading.Used.TryGetValue(column.Index, out var purpose) && !IsTimeOfDecision(column))
        {
            throw new InputException(
                $"'{column.Name}' is read as {purpose}, so it cannot also be a value that is known at a decision."
            );
        }
    }

    /// <summary>Of the columns that tell the outcome, only this one is known when the decision is made.</summary>
    private bool IsTimeOfDecision(PatientColumn column)
    {
        if (layout != Layout.Wide || !Covariates.Contains(column) || reading.Options.Decisions is not [var decision])
            return false;

        var table = reading.Source.Table;
        var entries = reading.Options.Enters.Where(entry => table.Find(entry.Source.Split(':')[0]) == column.Index);
        var isLastContact = reading.Options.LastContactColumn is { } name && table.Find(name) == column.Index;
        return !isLastContact && entries.ToArray() is [var only] && Names.IndexOf([only.State], decision.State) == 0;
    }
}
