using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>How a file was understood, as labelled lines, so that a user can see a misreading before it becomes a result.</summary>
public static class TrialSummary
{
    public static IEnumerable<(string Label, string[] Lines)> Of(TrialFile file, string? armColumn)
    {
        yield return (
            "File",
            [
                $"{file.Name}: {file.Format}, {Names.Count(file.RowCount, "row")}, {file.Layout.ToString().ToLowerInvariant()} layout",
            ]
        );
        yield return ("Columns", [.. file.Roles.Select(role => $"{role.Column}: {role.Purpose}")]);
        if (file.Sound is not { } trial)
            yield break;
        var absorbed = Enumerable.Range(0, trial.Count).Count(trial.IsAbsorbed);
        yield return (
            "Patients",
            [
                $"{trial.Count:N0}{(file.Faults.Count > 0 ? " with a usable path" : "")}: {absorbed:N0} reach an absorbing state, and {trial.Count - absorbed:N0} are last seen in another",
            ]
        );
        var (starting, moves) = CountSteps(trial);
        yield return (
            "States",
            [
                .. trial.States.Select(
                    (state, s) =>
                        $"{state.Name}{(state.Absorbing ? " (absorbing)" : "")}{(starting[s] > 0 ? $": {starting[s]:N0} start here" : "")}"
                ),
            ]
        );
        yield return (
            "Transitions",
            [
                .. trial
                    .States.SelectMany(
                        (from, f) =>
                            trial
                                .States.Index()
                                .Where(to => moves[f, to.Index] > 0)
                                .Select(to => $"{from.Name} → {to.Item.Name}: {moves[f, to.Index]:N0}")
                    )
                    .DefaultIfEmpty("none"),
            ]
        );
        int[] everyone = [.. Enumerable.Range(0, trial.Count)];
        string At(double probability) => NumberText.Short(FollowUp.Quantile(trial, everyone, probability));
        yield return (
            "Follow-up",
            [
                $"median {At(0.5)}, 90th percentile {At(0.9)}, longest {At(1)}, in {(file.TimeUnit is "" ? "the file's own unit (name it with --time-unit)" : file.TimeUnit)}",
            ]
        );
        if (Names.IndexOf(trial.ColumnNames, armColumn ?? "A") is >= 0 and var arm)
            yield return ("Arms", [Describe(trial.Columns[arm], mostLevels: 20)]);
        yield return (
            "Baseline",
            [.. trial.Columns.Select(column => Describe(column, mostLevels: 6)).DefaultIfEmpty("no columns")]
        );
    }

    /// <summary>A column's values, if it has few enough to be an arm.</summary>
    public static string[]? Levels(Trial trial, string column) =>
        trial.Column(column).Categories().Levels is { Length: >= 2 and <= 20 } levels ? levels : null;

    private static (int[] Starting, int[,] Moves) CountSteps(Trial trial)
    {
        var ((starts, _, states), starting, moves) = (
            trial.Paths,
            new int[trial.States.Count],
            new int[trial.States.Count, trial.States.Count]
        );
        for (var i = 0; i < trial.Count; i++)
        {
            starting[states[starts[i]]]++;
            for (var k = starts[i] + 1; k < starts[i + 1]; k++)
                moves[states[k - 1], states[k]]++;
        }

        return (starting, moves);
    }

    private static string Describe(BaselineColumn column, int mostLevels)
    {
        // Naming each of a million distinct numbers would take longer than reading the file.
        if (
            column.Numbers?.Where(value => !double.IsNaN(value)) is { } present
            && present.Distinct().Skip(mostLevels).Any()
        )
            return Line(column, $"{NumberText.Short(present.Min())} to {NumberText.Short(present.Max())}");
        var (levels, codes) = column.Categories();
        return Line(
            column,
            levels.Length == 0 ? "no values"
                : levels.Length <= mostLevels
                    ? string.Join(
                        ", ",
                        levels.Select((level, code) => $"{PatientRows.Shorten(level)} ({codes.Count(code):N0})")
                    )
                : $"text with {levels.Length:N0} levels"
        );
    }

    private static string Line(BaselineColumn column, string values) =>
        $"{column.Name}: {values}{(Enumerable.Range(0, column.Count).Count(column.IsMissing) is > 0 and var missing ? $"; {missing:N0} missing" : "")}";
}
