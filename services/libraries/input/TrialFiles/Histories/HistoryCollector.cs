using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>The states, and the patients whose paths have no fault.</summary>
/// <param name="Positions">Each patient's position among all who were collected, with a fault or without.</param>
internal sealed record PatientHistories(
    State[] States,
    string[] Ids,
    Paths Paths,
    double[] LastContacts,
    int[] Positions
)
{
    public string[] StateNames => Array.ConvertAll(States, state => state.Name);
}

/// <summary>
/// Gathers the paths that a layout finds, and settles the order of the states and which are absorbing.
/// </summary>
internal sealed class HistoryCollector(
    PatientRows source,
    ReadOptions options,
    List<string> notes,
    List<string> account
)
{
    // By patient. The entries of patient i are those from starts[i] up to starts[i + 1].
    private readonly List<string> ids = new(source.Ids.Count);
    private readonly List<int> starts = new(source.Ids.Count + 1) { 0 };
    private readonly List<double> lastContacts = new(source.Ids.Count);
    private readonly List<int> lastRows = new(source.Ids.Count);

    // By entry of a patient into a state.
    private readonly List<double> times = new(ExpectedEntries(source));
    private readonly List<int> states = new(ExpectedEntries(source));
    private readonly List<int> entryRows = new(ExpectedEntries(source));

    // By state.
    private readonly Labels labels = new(options.MatchCase, numbersAreOne: true);
    private readonly bool[] hasStay = new bool[TrialChecks.MostStates];
    private readonly bool?[] namedAbsorbing = new bool?[TrialChecks.MostStates];

    /// <summary>Whether the states keep the order in which they were first given a code.</summary>
    public bool KeepsOrder { get; set; }

    /// <summary>Whether the layout is one for events that can happen again.</summary>
    public bool EventsRecur { get; set; }

    public CensoringLabels Censoring { get; } = new(options);

    /// <summary>
    /// The times at which each patient's state was assessed, in any order, where the layout has them.
    /// </summary>
    public PatientLists<double> Assessments { get; } = new();

    /// <summary>Whether the file shows visits, and not only changes of state and last contacts.</summary>
    public bool HasVisits { get; set; }

    /// <summary>Each patient's rows in order of time, where the layout has one and a decision needs it.</summary>
    public PatientLists<int> RowsInOrder { get; } = new();

    /// <summary>A state's number while the file is read. States are numbered as they are met.</summary>
    public int StateCode(ReadOnlySpan<char> label)
    {
        var code = labels.Code(label);
        if (code >= TrialChecks.MostStates)
        {
            throw new InputException(
                $"{source.Table.Name} has more than the limit of {TrialChecks.MostStates} states. "
                    + "Do the state columns hold something else, such as times?"
            );
        }

        return code;
    }

    public string StateName(int code) => labels.Spelling(code);

    /// <summary>Whether --absorbing lists the state.</summary>
    public bool IsNamedAbsorbing(int state) => namedAbsorbing[state] ??= IsListed(options.Absorbing ?? [], state);

    public bool IsSeenAtVisits(int state) => IsListed(options.SeenAtVisits, state);

    /// <summary>Notes the current patient's next row in order of time.</summary>
    public void NoteRow(int row)
    {
        if (options.Decisions.Count > 0)
            RowsInOrder.Add(row);
    }

    /// <summary>The row that gave one of a patient's entries. Step 0 is their starting state.</summary>
    public int EntryRow(int position, int step) => entryRows[starts[position] + step];

    /// <summary>
    /// Notes that the file has a stay that starts in this state, so that it is not absorbing by default.
    /// </summary>
    public void NoteStay(int state) => hasStay[state] = true;

    /// <summary>Adds to the current patient's path. Being seen again in the same state adds nothing.</summary>
    public void Enter(double time, int state, int row)
    {
        var pathHasBegun = states.Count > starts[^1];
        if (pathHasBegun && states[^1] == state)
            return;
        times.Add(time);
        states.Add(state);
        entryRows.Add(row);
    }

    public void EndPatient(string id, double lastContact, int row)
    {
        ids.Add(id);
        starts.Add(states.Count);
        lastContacts.Add(lastContact);
        lastRows.Add(row);
        Assessments.EndPatient();
        RowsInOrder.EndPatient();
    }

    public PatientHistories Finish()
    {
        Censoring.Finish(account);
        var names = labels.Finish("the states", notes);
        var paths = new Paths([.. starts], [.. times], [.. states]);
        var collected = new CollectedPaths(names, paths, [.. lastContacts], entryRows, lastRows);

        var absorption = new AbsorbingStates(source, collected, notes);
        var absorbing = options.Absorbing is null
            ? absorption.Infer(hasStay, EventsRecur)
            : absorption.Named(options.Absorbing);

        // States that keep their order were named by the user, who knows what they mean.
        if (options.Absorbing is null && !KeepsOrder)
        {
            var anyoneIsCensored = starts.Skip(1).Any(end => !absorbing[states[end - 1]]);
            string[] finalStates = [.. names.Where((_, state) => absorbing[state]).Order(StringComparer.Ordinal)];
            Censoring.QuestionFinalStates(source.Table.Name, finalStates, anyoneIsCensored, notes);
        }

        var refused = absorption.RefuseLifeAfterAbsorption(absorbing);

        int[] order = KeepsOrder ? [.. Enumerable.Range(0, names.Length)] : StateOrder.Of(collected, absorbing);
        var orderedStates = Array.ConvertAll(order, code => new State(names[code], absorbing[code]));
        Renumber(paths.States, order);
        var everyone = Enumerable.Range(0, ids.Count);
        if (refused.Count == 0)
            return new(orderedStates, [.. ids], paths, collected.LastContacts, [.. everyone]);

        int[] sound = [.. everyone.Except(refused)];
        var soundIds = Array.ConvertAll(sound, patient => ids[patient]);
        var soundContacts = Array.ConvertAll(sound, patient => lastContacts[patient]);
        return new(orderedStates, soundIds, paths.Select(sound), soundContacts, sound);
    }

    /// <summary>A first entry for each patient and one for each row, though seldom more than three of those.</summary>
    private static int ExpectedEntries(PatientRows source) =>
        source.Ids.Count + Math.Min(source.Table.RowCount, 3 * source.Ids.Count);

    /// <summary>Replaces each code by its position in the order.</summary>
    private static void Renumber(int[] codes, int[] order)
    {
        var positionOf = new int[order.Length];
        for (var position = 0; position < order.Length; position++)
            positionOf[order[position]] = position;
        for (var entry = 0; entry < codes.Length; entry++)
            codes[entry] = positionOf[codes[entry]];
    }

    private bool IsListed(IReadOnlyList<string> listed, int state) =>
        StateList.Has(listed, StateName(state), options.MatchCase);
}
