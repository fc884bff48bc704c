using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>What must hold for any trial, whether it came from a file, a gRPC call or a program.</summary>
internal static class TrialChecks
{
    public const int MostStates = 100;
    public const int MostColumns = 2000;

    public static void Require(Trial trial)
    {
        if (trial.Count == 0)
            throw new InputException("The trial has no patients.");
        if (trial.States is [var only])
            throw new InputException(
                $"Nobody ever leaves the state '{only.Name}', so there is no outcome to learn from."
            );
        if (trial.States.Count is < 2 or > MostStates)
            throw new InputException(
                $"A trial needs between 2 and {MostStates} states, and this one has {trial.States.Count}."
            );
        if (trial.Columns.Length > MostColumns)
            throw new InputException(
                $"A trial can have {MostColumns} baseline columns, and this one has {trial.Columns.Length}."
            );
        RequireNames("state", trial.StateNames);
        RequireNames("baseline column", trial.ColumnNames);
        if (
            trial.Paths.Count != trial.Count
            || trial.LastContacts.Length != trial.Count
            || trial.Columns.Any(column => column.Count != trial.Count)
        )
            throw new InputException("The trial's columns differ in length.");
        for (var i = 0; i < trial.Count; i++)
        {
            if (Names.Fault(trial.Ids[i]) is { } fault)
                throw new InputException($"The id of patient number {i + 1} {fault}.");
            if ((PathFault(trial, i) ?? BaselineFault(trial, i)) is { } cause)
                throw new InputException($"Patient {trial.Ids[i]} {cause}.", trial.Ids[i]);
        }
    }

    private static void RequireNames(string kind, IReadOnlyList<string> names)
    {
        var seen = new HashSet<string>();
        foreach (var name in names)
        {
            if (Names.Fault(name) is { } fault)
                throw new InputException($"The name of the {kind} '{name[..Math.Min(name.Length, 60)]}' {fault}.");
            if (!seen.Add(name))
                throw new InputException($"The {kind} '{name}' appears twice.");
        }
    }

    private static string? BaselineFault(Trial trial, int patient)
    {
        foreach (var column in trial.Columns)
        {
            if (
                column.Numbers is { } numbers
                    ? double.IsInfinity(numbers[patient])
                    : column.Texts![patient].AsSpan().Contains('\0')
            )
                return $"has a value of '{column.Name}' that is neither a finite number nor text";
        }

        return null;
    }

    private static string? PathFault(Trial trial, int patient)
    {
        var (starts, times, states) = trial.Paths;
        var (first, end) = (starts[patient], starts[patient + 1]);
        if (end <= first || times[first] != 0)
            return "has no state at time 0";
        for (var k = first; k < end; k++)
        {
            if ((uint)states[k] >= trial.States.Count)
                return $"enters state number {states[k]}, which the trial does not have";
            if (!double.IsFinite(times[k]) || double.IsNegative(times[k]))
                return $"has the time {NumberText.Short(times[k])}, which is negative or not a number";
            if (k == first)
                continue;
            if (times[k] < times[k - 1])
                return $"has the time {NumberText.Short(times[k])} after the time {NumberText.Short(times[k - 1])}";
            if (trial.States[states[k - 1]].Absorbing)
                return $"has an event at {NumberText.Short(times[k])}, after entering the absorbing state '{trial.States[states[k - 1]].Name}'";
            if (states[k] == states[k - 1])
                return $"enters the state '{trial.States[states[k]].Name}' at {NumberText.Short(times[k])}, while already in it";
        }

        var last = trial.LastContacts[patient];
        if (!double.IsFinite(last) || double.IsNegative(last) || last < times[end - 1])
            return $"was last seen at {NumberText.Short(last)}, but has an event at {NumberText.Short(times[end - 1])}";
        return trial.IsAbsorbed(patient) && last > times[end - 1]
            ? $"was seen at {NumberText.Short(last)}, after entering the absorbing state '{trial.States[states[end - 1]].Name}'"
            : null;
    }
}
