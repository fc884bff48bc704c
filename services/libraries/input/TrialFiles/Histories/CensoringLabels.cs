using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>The labels that stand for the end of follow-up: the usual ones, and those that --censored names.</summary>
internal sealed class CensoringLabels(ReadOptions options)
{
    /// <summary>Numbers that data sets use for "censored" among numbered states.</summary>
    private static readonly string[] UsualCodes = ["0", "-1", "-9", "99", "-99", "999"];

    private readonly HashSet<string> named = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> matched = [];
    private readonly Dictionary<string, int> uses = new(StringComparer.OrdinalIgnoreCase);
    private string? searched;

    /// <summary>
    /// Looks for the labels of --censored in a column of states or statuses, and returns those that it has.
    /// </summary>
    public HashSet<string> FindIn(Table table, int column)
    {
        if (options.CensoredLabels.Count == 0)
            return [];
        var values = new ColumnValues(table, column);
        searched = $"'{values.Name}' has {values.Listed()}";
        var found = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var typed in options.CensoredLabels)
        {
            var spellings = Array.ConvertAll(values.Items(typed, ','), values.Matching);
            found.UnionWith(spellings.SelectMany(ofItem => ofItem));
            if (spellings.All(ofItem => ofItem.Length > 0))
                matched.Add(typed);
        }

        named.UnionWith(found);
        return found;
    }

    /// <summary>Whether a cell that should hold a state says that follow-up ended. Such cells are counted.</summary>
    public bool Take(ReadOnlySpan<char> label)
    {
        if (!IsUsual(label) && (named.Count == 0 || !named.GetAlternateLookup<ReadOnlySpan<char>>().Contains(label)))
            return false;
        var byCell = uses.GetAlternateLookup<ReadOnlySpan<char>>();
        byCell[label] = byCell.TryGetValue(label, out var count) ? count + 1 : 1;
        return true;
    }

    /// <summary>
    /// Refuses a label that matched nothing, as it is probably misspelt, and accounts for the others.
    /// </summary>
    public void Finish(List<string> account)
    {
        if (options.CensoredLabels.FirstOrDefault(typed => !matched.Contains(typed)) is { } unmatched)
        {
            var values = searched ?? "this layout has no column in which it could stand";
            throw new InputException($"--censored {unmatched} matches nothing: {values}.");
        }

        foreach (var (label, count) in uses.OrderBy(pair => pair.Key, StringComparer.OrdinalIgnoreCase))
            account.Add($"'{label}': {Names.Count(count, "row")} read as the end of follow-up");
    }

    /// <summary>
    /// Asks about states that were taken to be absorbing only because nobody is seen in them afterwards. A label for
    /// censoring looks the same, and as a state it would count those patients as if they had died.
    /// </summary>
    public void QuestionFinalStates(string fileName, string[] finalStates, bool anyoneIsCensored, List<string> notes)
    {
        var likely = Array.FindAll(finalStates, Vocabulary.MeansCensoring);
        if (likely.Length > 0)
        {
            throw new InputException(
                $"In {fileName}, {Names.List(likely)} may mean that follow-up ended, and not a final state. "
                    + $"If so, say {AsOptions(likely)}. "
                    + $"If not, list the final states: "
                    + $"{OptionSyntax.Line("--absorbing", string.Join(',', finalStates))}."
            );
        }

        bool IsInDoubt(string state)
        {
            if (UsualCodes.Contains(state))
                return true;
            if (Vocabulary.MeansEvent(state) || finalStates.Length == 1)
                return false;
            return !anyoneIsCensored || !NumberText.TryParse(state, out _);
        }

        foreach (var state in finalStates.Where(IsInDoubt))
        {
            notes.Add(
                $"State '{state}' is read as an absorbing state. If it means that the patient was censored, say "
                    + $"{AsOptions([state])}."
            );
        }
    }

    private static bool IsUsual(ReadOnlySpan<char> label)
    {
        // This is asked of every row, so most labels are turned away before a string is made of them.
        if (!label.StartsWith("cens", StringComparison.OrdinalIgnoreCase))
            return false;
        return label.ToString().ToUpperInvariant() is "CENS" or "CENSOR" or "CENSORED" or "CENSORING";
    }

    private string AsOptions(string[] labels) =>
        OptionSyntax.Line(options.CensoredLabels.Concat(labels).SelectMany(label => new[] { "--censored", label }));
}
