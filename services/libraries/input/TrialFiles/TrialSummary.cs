using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// How a file was understood, as labelled lines, so that a user can see a misreading before it becomes a result.
/// </summary>
public static class TrialSummary
{
    private const string DefaultArmColumn = "A";

    /// <summary>A column with more values than this is not taken for an arm.</summary>
    private const int MostArms = 20;

    /// <summary>A baseline column with more values than this is summarised, to keep to one line.</summary>
    private const int MostLevelsListed = 6;

    public static IEnumerable<(string Label, string[] Lines)> Of(TrialFile file, string? armColumn)
    {
        yield return ("File", [DescribeFile(file)]);
        yield return ("Columns", [.. file.Roles.Select(role => $"{role.Column}: {role.Purpose}")]);
        if (file.Account.Count > 0)
            yield return ("Read", [.. file.Account]);
        if (file.Sound is not { } trial)
            yield break;

        yield return ("Patients", [DescribePatients(trial, hasFaults: file.Faults.Count > 0)]);
        yield return ("States", [.. DescribeStates(trial)]);
        yield return ("Transitions", [.. DescribeTransitions(trial).DefaultIfEmpty("none")]);
        yield return ("Follow-up", [DescribeFollowUp(trial, file.TimeUnit)]);
        if (trial.Visits is { } visits)
            yield return ("Visits", [DescribeVisits(visits.Times)]);

        var arm = Names.IndexOf(trial.ColumnNames, armColumn ?? DefaultArmColumn);
        if (arm >= 0)
            yield return ("Arms", [DescribeColumn(trial.Columns[arm], MostArms)]);

        var baseline = trial.Columns.Select(column => DescribeColumn(column, MostLevelsListed));
        yield return ("Baseline", [.. baseline.DefaultIfEmpty("no columns")]);
        if (trial.Later is { } later)
            yield return ("Later", [.. later.Columns.Select(column => DescribeColumn(column, MostLevelsListed))]);
    }

    /// <summary>A column's values, if it has few enough to be an arm.</summary>
    public static string[]? Levels(Trial trial, string column)
    {
        var levels = trial.Column(column).Categories().Levels;
        return levels.Length is >= 2 and <= MostArms ? levels : null;
    }

    private static string DescribeFile(TrialFile file)
    {
        var layout = file.Layout.ToString().ToLowerInvariant();
        return $"{file.Name}: {file.Format}, {Names.Count(file.RowCount, "row")}, {layout} layout";
    }

    private static string DescribePatients(Trial trial, bool hasFaults)
    {
        var absorbed = Enumerable.Range(0, trial.Count).Count(trial.IsAbsorbed);
        var qualifier = hasFaults ? " with a usable path" : "";
        return $"{trial.Count:N0}{qualifier}: {absorbed:N0} reach an absorbing state, "
            + $"and {trial.Count - absorbed:N0} are last seen in another";
    }

    private static IEnumerable<string> DescribeStates(Trial trial)
    {
        var (starts, _, states) = trial.Paths;
        var startingIn = new int[trial.States.Count];
        for (var i = 0; i < trial.Count; i++)
            startingIn[states[starts[i]]]++;

        foreach (var (index, state) in trial.States.Index())
        {
            var absorbing = state.Absorbing ? " (absorbing)" : "";
            var starting = startingIn[index] > 0 ? $": {startingIn[index]:N0} start here" : "";
            var seen = trial.IsSeenAtVisits(index) ? " (seen at visits)" : "";
            yield return $"{state.Name}{absorbing}{seen}{starting}";
        }
    }

    private static IEnumerable<string> DescribeTransitions(Trial trial)
    {
        var counts = CountTransitions(trial);
        for (var from = 0; from < trial.States.Count; from++)
        {
            for (var to = 0; to < trial.States.Count; to++)
            {
                if (counts[from, to] > 0)
                    yield return $"{trial.States[from].Name} → {trial.States[to].Name}: {counts[from, to]:N0}";
            }
        }
    }

    /// <summary>The number of moves, by the state left and then the state entered.</summary>
    private static int[,] CountTransitions(Trial trial)
    {
        var (starts, _, states) = trial.Paths;
        var counts = new int[trial.States.Count, trial.States.Count];
        for (var i = 0; i < trial.Count; i++)
        {
            for (var entry = starts[i] + 1; entry < starts[i + 1]; entry++)
                counts[states[entry - 1], states[entry]]++;
        }

        return counts;
    }

    private static string DescribeFollowUp(Trial trial, string timeUnit)
    {
        int[] everyone = [.. Enumerable.Range(0, trial.Count)];
        string Quantile(double probability) => NumberText.Brief(FollowUp.Quantile(trial, everyone, probability));

        var unit = timeUnit == "" ? "the file's own unit (name it with --time-unit)" : timeUnit;
        return $"median {Quantile(0.5)}, 90th percentile {Quantile(0.9)}, longest {Quantile(1)}, in {unit}";
    }

    private static string DescribeVisits(PatientTimes visits)
    {
        List<double> gaps = new(visits.Times.Length);
        for (var patient = 0; patient < visits.PatientCount; patient++)
        {
            var previous = 0.0;
            foreach (var time in visits.TimesOf(patient))
            {
                gaps.Add(time - previous);
                previous = time;
            }
        }

        if (gaps is [])
            return "none after enrolment";
        gaps.Sort();
        var median = NumberText.Brief(gaps[(gaps.Count - 1) / 2]);
        var longest = NumberText.Brief(gaps[^1]);
        return $"{gaps.Count:N0} after enrolment, with a median gap of {median} and a longest of {longest}";
    }

    private static string DescribeColumn(BaselineColumn column, int mostLevels)
    {
        var line = $"{column.Name}: {DescribeValues(column, mostLevels)}";
        var missing = Enumerable.Range(0, column.Count).Count(column.IsMissing);
        return missing > 0 ? $"{line}; {missing:N0} missing" : line;
    }

    private static string DescribeValues(BaselineColumn column, int mostLevels)
    {
        // Naming each of a million distinct numbers would take longer than reading the file.
        var numbers = column.Numbers?.Where(value => !double.IsNaN(value));
        if (numbers is not null && numbers.Distinct().Skip(mostLevels).Any())
            return $"{NumberText.Brief(numbers.Min())} to {NumberText.Brief(numbers.Max())}";

        var (levels, codes) = column.Categories();
        if (levels.Length == 0)
            return "no values";
        if (levels.Length > mostLevels)
            return $"text with {levels.Length:N0} levels";

        var counted = levels.Select((level, code) => $"{PatientRows.Shorten(level)} ({codes.Count(code):N0})");
        return string.Join(", ", counted);
    }
}
