using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>What must hold for any trial, whether it came from a file, a gRPC call or a program.</summary>
internal static class TrialChecks
{
    public const int MostStates = 100;
    public const int MostColumns = 2000;

    /// <summary>A message quotes no more than this many characters of a faulty name.</summary>
    private const int LongestQuote = 60;

    /// <exception cref="InputException">The first fault that is found.</exception>
    public static void Require(Trial trial)
    {
        RequireSizes(trial);
        RequireNames("state", trial.StateNames);
        RequireNames("baseline column", trial.ColumnNames);
        RequireEqualLengths(trial);
        RequireVisitStates(trial);
        RequireLaterColumns(trial);
        for (var i = 0; i < trial.Count; i++)
        {
            var id = trial.Ids[i];
            if (Names.Fault(id) is { } idFault)
                throw new InputException($"The id of patient number {i + 1} {idFault}.");

            // Each fault is the rest of a sentence about the patient. Later checks rely on the earlier ones.
            var fault = PathFault(trial, i) ?? LastContactFault(trial, i) ?? ValueFault(trial.Columns, i);
            fault ??= VisitFault(trial, i) ?? LaterFault(trial, i);
            if (fault is not null)
                throw new InputException($"Patient {id} {fault}.", id);
        }
    }

    private static void RequireSizes(Trial trial)
    {
        if (trial.Count == 0)
            throw new InputException("The trial has no patients.");

        var states = trial.States.Count;
        if (states == 1)
        {
            throw new InputException(
                $"Nobody ever leaves the state '{trial.States[0].Name}', so there is no outcome to learn from."
            );
        }

        if (states is < 2 or > MostStates)
            throw new InputException($"A trial needs between 2 and {MostStates} states, and this one has {states}.");

        var columns = trial.Columns.Length;
        if (columns > MostColumns)
            throw new InputException($"A trial can have {MostColumns} baseline columns, and this one has {columns}.");
    }

    private static void RequireNames(string kind, IReadOnlyList<string> names)
    {
        var seen = new HashSet<string>();
        foreach (var name in names)
        {
            if (Names.Fault(name) is { } fault)
            {
                var quoted = name[..Math.Min(name.Length, LongestQuote)];
                throw new InputException($"The name of the {kind} '{quoted}' {fault}.");
            }

            if (!seen.Add(name))
                throw new InputException($"The {kind} '{name}' appears twice.");
        }
    }

    private static void RequireEqualLengths(Trial trial)
    {
        var historiesMatch = trial.Paths.Count == trial.Count && trial.LastContacts.Length == trial.Count;
        if (!historiesMatch || trial.Columns.Any(column => column.Count != trial.Count))
            throw new InputException("The trial's columns differ in length.");
        if (trial.Visits is { } visits && visits.Times.PatientCount != trial.Count)
            throw new InputException("The trial's visits are not those of its patients.");
        if (trial.Later is not { } later)
            return;

        var records = later.Times.Times.Length;
        if (later.Times.PatientCount != trial.Count || later.Columns.Any(column => column.Count != records))
            throw new InputException("The trial's later columns differ in length.");
    }

    private static void RequireVisitStates(Trial trial)
    {
        var previous = -1;
        foreach (var state in trial.Visits?.States ?? [])
        {
            if (state <= previous || state >= trial.States.Count)
                throw new InputException("The states seen at visits must be the trial's, each once and in its order.");
            previous = state;
        }
    }

    private static void RequireLaterColumns(Trial trial)
    {
        if (trial.Later?.ColumnNames is not { } names)
            return;
        if (names.Length > MostColumns)
            throw new InputException($"A trial can have {MostColumns} later columns, and this one has {names.Length}.");

        RequireNames("later column", names);
        if (names.Intersect(trial.ColumnNames).FirstOrDefault() is { } shared)
            throw new InputException($"The column '{shared}' cannot be both a baseline column and a later one.");
    }

    private static string? PathFault(Trial trial, int patient)
    {
        var (starts, times, states) = trial.Paths;
        var first = starts[patient];
        var end = starts[patient + 1];
        if (end <= first || times[first] != 0)
            return "has no state at time 0";

        for (var k = first; k < end; k++)
        {
            var time = times[k];
            var state = states[k];
            if (state < 0 || state >= trial.States.Count)
                return $"enters state number {state}, which the trial does not have";
            if (!IsTime(time))
                return $"has the time {NumberText.Brief(time)}, which is negative or not a number";
            if (k == first)
                continue;

            if (time < times[k - 1])
                return $"has the time {NumberText.Brief(time)} after the time {NumberText.Brief(times[k - 1])}";
            var previous = trial.States[states[k - 1]];
            if (previous.Absorbing)
            {
                return $"has an event at {NumberText.Brief(time)}, "
                    + $"after entering the absorbing state '{previous.Name}'";
            }

            if (state == states[k - 1])
                return $"enters the state '{previous.Name}' at {NumberText.Brief(time)}, while already in it";
        }

        return null;
    }

    private static string? LastContactFault(Trial trial, int patient)
    {
        var lastContact = trial.LastContacts[patient];
        var lastEntry = trial.Paths.LastEntryTime(patient);
        if (!IsTime(lastContact) || lastContact < lastEntry)
        {
            return $"was last seen at {NumberText.Brief(lastContact)}, "
                + $"but has an event at {NumberText.Brief(lastEntry)}";
        }

        if (trial.IsAbsorbed(patient) && lastContact > lastEntry)
        {
            var state = trial.States[trial.Paths.LastState(patient)];
            return $"was seen at {NumberText.Brief(lastContact)}, after entering the absorbing state '{state.Name}'";
        }

        return null;
    }

    private static string? VisitFault(Trial trial, int patient)
    {
        if (trial.Visits is null)
            return null;

        var times = trial.Visits.Times.TimesOf(patient);
        if (times is [0, ..])
            return "has a visit at time 0, though only visits after enrolment are listed";
        return TimesFault("a visit", times, trial.LastContacts[patient]);
    }

    private static string? LaterFault(Trial trial, int patient)
    {
        if (trial.Later is not { } later)
            return null;

        var fault = TimesFault("later values", later.Times.TimesOf(patient), trial.LastContacts[patient]);
        foreach (var record in later.Times.RecordsOf(patient))
            fault ??= ValueFault(later.Columns, record);
        return fault;
    }

    /// <param name="what">What the patient has at each of the times.</param>
    private static string? TimesFault(string what, ReadOnlySpan<double> times, double lastContact)
    {
        string At(double time) => $"has {what} at {NumberText.Brief(time)}";

        for (var k = 0; k < times.Length; k++)
        {
            if (!IsTime(times[k]))
                return $"{At(times[k])}, which is negative or not a number";
            if (k > 0 && times[k] <= times[k - 1])
                return $"{At(times[k])}, which is not after the time before it, {NumberText.Brief(times[k - 1])}";
            if (times[k] > lastContact)
                return $"{At(times[k])}, after follow-up ended at {NumberText.Brief(lastContact)}";
        }

        return null;
    }

    /// <param name="row">A patient for baseline columns, and a record for later ones.</param>
    private static string? ValueFault(BaselineColumn[] columns, int row)
    {
        foreach (var column in columns)
        {
            var isInvalid = column.Numbers is null
                ? column.Texts![row].AsSpan().Contains('\0')
                : double.IsInfinity(column.Numbers[row]);
            if (isInvalid)
                return $"has a value of '{column.Name}' that is neither a finite number nor text";
        }

        return null;
    }

    private static bool IsTime(double time) => double.IsFinite(time) && !double.IsNegative(time);
}
