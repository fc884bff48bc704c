using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Gathers the paths that a layout finds, and settles the order of the states and which are absorbing.</summary>
internal sealed class HistoryCollector(PatientRows source, ReadOptions options, List<string> notes)
{
    private readonly List<int> starts = new(source.Ids.Count + 1) { 0 },
        states = new(UsualEntries(source)),
        rows = new(UsualEntries(source)),
        lastRows = new(source.Ids.Count);
    private readonly List<string> ids = new(source.Ids.Count);
    private readonly List<double> times = new(UsualEntries(source)),
        lastContacts = new(source.Ids.Count);
    private readonly bool[] hasStay = new bool[TrialChecks.MostStates];
    private readonly Labels labels = new(options.MatchCase, numbersAreOne: true);
    private readonly bool?[] namedAbsorbing = new bool?[TrialChecks.MostStates];

    /// <summary>Whether the states keep the order in which they were first given a code.</summary>
    public bool KeepsOrder { get; set; }

    public int StateCode(ReadOnlySpan<char> label)
    {
        var code = labels.Code(label);
        return code < TrialChecks.MostStates
            ? code
            : throw new InputException(
                $"{source.Table.Name} has more than the limit of {TrialChecks.MostStates} states. Do the state columns hold something else, such as times?"
            );
    }

    public string StateName(int code) => labels.Spelling(code);

    /// <summary>Whether a label stands for the end of follow-up, and not for a state.</summary>
    public bool IsCensoring(ReadOnlySpan<char> label) =>
        options.CensoredLabel is { } own
            ? label.Equals(own, StringComparison.OrdinalIgnoreCase)
            : label.StartsWith("cens", StringComparison.OrdinalIgnoreCase)
                && label.ToString().ToUpperInvariant() is "CENS" or "CENSOR" or "CENSORED" or "CENSORING";

    public bool IsNamedAbsorbing(int state) =>
        namedAbsorbing[state] ??= options.Absorbing?.Any(name =>
            options.MatchCase ? name == StateName(state) : Names.IndexOf([StateName(state)], name) == 0
        )
            ?? false;

    /// <summary>Notes that the file has a stay that starts in this state, so that it is not absorbing by default.</summary>
    public void NoteStay(int state) => hasStay[state] = true;

    /// <summary>Adds to the current patient's path. Being seen again in the same state adds nothing.</summary>
    public void Enter(double time, int state, int row)
    {
        if (states.Count > starts[^1] && states[^1] == state)
            return;
        times.Add(time);
        states.Add(state);
        rows.Add(row);
    }

    public void EndPatient(string id, double lastContact, int row)
    {
        ids.Add(id);
        starts.Add(states.Count);
        lastContacts.Add(lastContact);
        lastRows.Add(row);
    }

    /// <summary>The states, and the patients whose paths have no fault.</summary>
    public (State[] States, string[] Ids, Paths Paths, double[] LastContacts) Finish()
    {
        var names = labels.Finish("the states", notes);
        var absorbing = options.Absorbing is null ? DefaultAbsorbing(names) : NamedAbsorbing(names, options.Absorbing);
        var spoiled = RefuseLifeAfterAbsorption(names, absorbing);
        var order = Order(names, absorbing);
        var position = new int[order.Length];
        for (var k = 0; k < order.Length; k++)
            position[order[k]] = k;
        State[] ordered = [.. order.Select(code => new State(names[code], absorbing[code]))];
        var paths = new Paths([.. starts], [.. times], [.. states.Select(code => position[code])]);
        if (spoiled.Count == 0)
            return (ordered, [.. ids], paths, [.. lastContacts]);
        int[] sound = [.. Enumerable.Range(0, ids.Count).Except(spoiled)];
        return (
            ordered,
            Array.ConvertAll(sound, i => ids[i]),
            paths.Select(sound),
            Array.ConvertAll(sound, i => lastContacts[i])
        );
    }

    private static int UsualEntries(PatientRows source) =>
        source.Ids.Count + Math.Min(source.Table.RowCount, 3 * source.Ids.Count);

    private static bool[] NamedAbsorbing(string[] names, IReadOnlyList<string> named)
    {
        var absorbing = new bool[names.Length];
        foreach (var name in named is ["none"] && !names.Contains("none") ? [] : named)
            absorbing[Lookup.Require(names, name, $"--absorbing names a state '{name}' that the file does not have.")] =
                true;
        return absorbing;
    }

    /// <summary>
    /// A state in which no stay starts is absorbing. One stray row after a death would thus turn every death
    /// into censoring, so a state in which nearly all paths end at once has to be settled by the user.
    /// </summary>
    private bool[] DefaultAbsorbing(string[] names)
    {
        var (entered, endedAtOnce, left, exception) = (
            new int[names.Length],
            new int[names.Length],
            new int[names.Length],
            new int[names.Length]
        );
        for (var i = 0; i < ids.Count; i++)
        {
            for (var k = starts[i]; k < starts[i + 1]; k++)
            {
                var (state, isLast) = (states[k], k + 1 == starts[i + 1]);
                var endsAtOnce = isLast && k > starts[i] && times[k] == lastContacts[i];
                entered[state]++;
                endedAtOnce[state] += endsAtOnce ? 1 : 0;
                left[state] += isLast ? 0 : 1;
                if (!endsAtOnce || entered[state] == endedAtOnce[state])
                    exception[state] = isLast ? lastRows[i] : rows[k + 1];
            }
        }

        for (var state = 0; state < names.Length; state++)
        {
            var remedy =
                $"If '{names[state]}' is final, as death is, remove such rows; if not, list the absorbing states with --absorbing (or say --absorbing none).";
            if (hasStay[state] && endedAtOnce[state] >= 4 && endedAtOnce[state] >= 0.8 * entered[state])
                source.Refuse(
                    exception[state],
                    "event after absorption",
                    $"a stay starts in state '{names[state]}', which looks absorbing: {endedAtOnce[state]} of {entered[state]} paths end on entering it. {remedy}"
                );
            else if (
                hasStay[state]
                && entered[state] > 0
                && (left[state] == 0 || 2 * endedAtOnce[state] > entered[state])
            )
                notes.Add(
                    $"State '{names[state]}' is read as not absorbing, because a stay starts in it, though {(left[state] == 0 ? "nobody leaves it" : "most paths end on entering it")}. Patients last seen in it count as censored. {remedy}"
                );
        }

        if (!KeepsOrder && Array.IndexOf(names, "0") is >= 0 and var zero && !hasStay[zero])
            notes.Add(
                "State '0' is read as an absorbing state. If 0 means that the patient was censored, say --censored 0."
            );
        return [.. hasStay.Take(names.Length).Select(starts => !starts)];
    }

    /// <summary>Returns the patients who have such a fault.</summary>
    private HashSet<int> RefuseLifeAfterAbsorption(string[] names, bool[] absorbing)
    {
        HashSet<int> spoiled = [];
        for (var i = 0; i < ids.Count; i++)
        {
            var k = starts[i];
            while (k < starts[i + 1] && !absorbing[states[k]])
                k++;
            if (k == starts[i + 1] || (k + 1 == starts[i + 1] && lastContacts[i] == times[k]))
                continue;
            var (row, what) =
                k + 1 < starts[i + 1]
                    ? (rows[k + 1], $"the patient enters '{names[states[k + 1]]}' at {NumberText.Exact(times[k + 1])}")
                    : (lastRows[i], $"follow-up goes on until {NumberText.Exact(lastContacts[i])}");
            source.Refuse(
                row,
                "event after absorption",
                $"{what}, after the absorbing state '{names[states[k]]}' was entered at {NumberText.Exact(times[k])}."
            );
            spoiled.Add(i);
        }

        return spoiled;
    }

    /// <summary>Numbered states by number. Named ones as paths pass through them, absorbing ones last, and never by the order of the rows.</summary>
    private int[] Order(string[] names, bool[] absorbing)
    {
        var codes = Enumerable.Range(0, names.Length);
        if (KeepsOrder)
            return [.. codes];
        if (names.All(name => NumberText.TryParse(name, out _)))
            return [.. codes.OrderBy(code => double.Parse(names[code]))];
        var earliestStep = Array.ConvertAll(names, _ => int.MaxValue);
        var follows = new bool[names.Length, names.Length];
        for (var i = 0; i < ids.Count; i++)
        {
            for (var k = starts[i]; k < starts[i + 1]; k++)
            {
                earliestStep[states[k]] = Math.Min(earliestStep[states[k]], k - starts[i]);
                if (k > starts[i])
                    follows[states[k - 1], states[k]] = true;
            }
        }

        // Next comes the first state that no remaining one leads to one-way, so that response precedes progression.
        List<int> remaining =

            [
                .. codes
                    .OrderBy(code => absorbing[code])
                    .ThenBy(code => earliestStep[code])
                    .ThenBy(code => names[code], StringComparer.Ordinal),
            ],
            order = [];
        while (remaining.Count > 0)
        {
            var next = Math.Max(
                0,
                remaining.FindIndex(code =>
                    absorbing[code] == absorbing[remaining[0]]
                    && !remaining.Any(other => follows[other, code] && !follows[code, other])
                )
            );
            order.Add(remaining[next]);
            remaining.RemoveAt(next);
        }

        return [.. order];
    }
}
