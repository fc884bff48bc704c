namespace Sojourn.Text;

/// <summary>Finds the column, state or label that a user means, and words the message when there is none.</summary>
public static class Names
{
    public const int LongestName = 200;

    private const int MostListed = 20;

    /// <summary>The exact name, or else the only one that differs in letter case or as a number's spelling; otherwise −1.</summary>
    public static int IndexOf(IReadOnlyList<string> names, string wanted)
    {
        wanted = wanted.Trim();
        var isNumber = NumberText.TryParse(wanted, out var number);
        int found = -1,
            matches = 0;
        for (var i = 0; i < names.Count; i++)
        {
            if (names[i] == wanted)
                return i;
            if (
                names[i].Equals(wanted, StringComparison.OrdinalIgnoreCase)
                || (isNumber && NumberText.TryParse(names[i], out var other) && other == number)
            )
                (found, matches) = (i, matches + 1);
        }

        return matches == 1 ? found : -1;
    }

    public static string Choices(IReadOnlyList<string> names, string wanted) =>
        names.Count == 0 ? "There are none to choose from." : $"{Hint(names, wanted)}The choices are {List(names)}.";

    /// <summary>"Did you mean …? " if a name is near enough to be a slip of the hand, and otherwise nothing.</summary>
    public static string Hint(IReadOnlyList<string> names, string wanted)
    {
        var (nearest, distance) = names
            .Select(name => (name, Distance(name, wanted)))
            .DefaultIfEmpty(("", int.MaxValue))
            .MinBy(pair => pair.Item2);
        return distance <= Math.Max(1, wanted.Length / 3) && distance < wanted.Length
            ? $"Did you mean '{nearest}'? "
            : "";
    }

    public static string List(IReadOnlyCollection<string> names) =>
        string.Join(", ", names.Take(MostListed).Select(name => $"'{name}'"))
        + (names.Count > MostListed ? $" and {names.Count - MostListed} more" : "");

    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count:N0} {noun}s";

    /// <summary>Why a text cannot name a trial, patient, state or column; null if it can.</summary>
    public static string? Fault(ReadOnlySpan<char> name) =>
        name.IsWhiteSpace() ? "is empty"
        : name.Length > LongestName ? $"is longer than {LongestName} characters"
        : HasControl(name) ? "has a control character"
        : null;

    /// <summary>A plain loop, since ContainsAnyInRange boxes its arguments until the runtime has optimised it.</summary>
    private static bool HasControl(ReadOnlySpan<char> name)
    {
        foreach (var character in name)
        {
            if (char.IsControl(character))
                return true;
        }

        return false;
    }

    /// <summary>Edits, counting a swap of neighbours as one, that turn one name into the other.</summary>
    private static int Distance(string first, string second)
    {
        const int longest = 100;
        var a = first[..Math.Min(first.Length, longest)].ToUpperInvariant();
        var b = second[..Math.Min(second.Length, longest)].ToUpperInvariant();
        var edits = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    edits[i, j] = i + j;
                    continue;
                }

                edits[i, j] = Math.Min(
                    Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1,
                    edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)
                );
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
            }
        }

        return edits[a.Length, b.Length];
    }
}
