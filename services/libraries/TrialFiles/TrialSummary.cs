using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>How a file was understood, as labelled lines, so that a user can see a misreading before it becomes a result.</summary>
public static class TrialSummary
{
    public static IEnumerable<(string Label, string[] Lines)> Of(TrialFile file, string? armColumn)
    {
        yield return ("File", [$"{file.Name}: {file.Format}, {Names.Count(file.RowCount, "row")}, {file.Layout.ToString().ToLowerInvariant()} layout"]);
        yield return ("Columns", [.. file.Roles.Select(role => $"{role.Column}: {role.Purpose}")]);
        if (file.Sound is not { } trial)
            yield break;
        var absorbed = Enumerable.Range(0, trial.Count).Count(trial.IsAbsorbed);
        yield return ("Patients", [$"{trial.Count:N0}{(file.Faults.Count > 0 ? " with a usable path" : "")}: {absorbed:N0} reach an absorbing state, and {trial.Count - absorbed:N0} are last seen in another"]);
        var starting = trial.Paths.Starts[..^1].CountBy(first => trial.Paths.States[first]).ToDictionary();
        yield return ("States", [.. trial.States.Select((state, s) => $"{state.Name}{(state.Absorbing ? " (absorbing)" : "")}{(starting.TryGetValue(s, out var count) ? $": {count:N0} start here" : "")}")]);
        yield return ("Transitions", [.. Transitions(trial).DefaultIfEmpty("none")]);
        int[] everyone = [.. Enumerable.Range(0, trial.Count)];
        string At(double probability) => NumberText.Short(FollowUp.Quantile(trial, everyone, probability));
        yield return ("Follow-up", [$"median {At(0.5)}, 90th percentile {At(0.9)}, longest {At(1)}, in {(file.TimeUnit is "" ? "the file's own unit (name it with --time-unit)" : file.TimeUnit)}"]);
        if (Names.IndexOf(trial.ColumnNames, armColumn ?? "A") is >= 0 and var arm)
            yield return ("Arms", [Describe(trial.Columns[arm], mostLevels: 20)]);
        yield return ("Baseline", [.. trial.Columns.Select(column => Describe(column, mostLevels: 6)).DefaultIfEmpty("no columns")]);
    }

    /// <summary>A column's values, if it has few enough to be an arm.</summary>
    public static string[]? Levels(Trial trial, string column) => trial.Column(column).Categories().Levels is { Length: >= 2 and <= 20 } levels ? levels : null;

    private static IEnumerable<string> Transitions(Trial trial)
    {
        var (starts, _, states) = trial.Paths;
        return Enumerable.Range(0, trial.Count).SelectMany(i => Enumerable.Range(starts[i] + 1, starts[i + 1] - starts[i] - 1)).CountBy(k => (From: states[k - 1], To: states[k]))
            .OrderBy(pair => pair.Key).Select(pair => $"{trial.States[pair.Key.From].Name} → {trial.States[pair.Key.To].Name}: {pair.Value:N0}");
    }

    private static string Describe(BaselineColumn column, int mostLevels)
    {
        var (levels, codes) = column.Categories();
        var values = levels.Length == 0 ? "no values"
            : levels.Length <= mostLevels ? string.Join(", ", levels.Select((level, code) => $"{PatientRows.Shorten(level)} ({codes.Count(code):N0})"))
            : column.Numbers is null ? $"text with {levels.Length:N0} levels"
            : $"{NumberText.Short(double.Parse(levels[0]))} to {NumberText.Short(double.Parse(levels[^1]))}";
        return $"{column.Name}: {values}{(codes.Count(-1) is > 0 and var missing ? $"; {missing:N0} missing" : "")}";
    }
}
