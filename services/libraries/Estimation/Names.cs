namespace Sojourn.Estimation;

/// <summary>Finds the column, state or label that a user means, and words the message when there is none.</summary>
internal static class Names
{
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

    /// <summary>As <see cref="IndexOf"/>, but refuses with <paramref name="absent"/>, the nearest match and the choices.</summary>
    public static int Require(IReadOnlyList<string> names, string wanted, string absent)
    {
        var index = IndexOf(names, wanted);
        return index >= 0 ? index : throw new InputException($"{absent} {Choices(names, wanted)}");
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
