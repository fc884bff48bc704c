namespace Sojourn.Text;

/// <summary>Finds the column, state or label that a user means, and words the message when there is none.</summary>
public static class Names
{
    public const int LongestName = 200;

    /// <summary>A longer list would bury the message that it is part of.</summary>
    private const int MostListed = 20;

    /// <summary>The edit distance takes quadratic time, so only the start of a long name is compared.</summary>
    private const int LongestCompared = 100;

    /// <summary>
    /// The exact name, or else the only one that differs in letter case or as a number's spelling; otherwise −1.
    /// </summary>
    public static int IndexOf(IReadOnlyList<string> names, string wanted)
    {
        wanted = wanted.Trim();
        var isNumber = NumberText.TryParse(wanted, out var number);
        var found = -1;
        var matches = 0;
        for (var i = 0; i < names.Count; i++)
        {
            if (names[i] == wanted)
                return i;

            var isRespelling =
                names[i].Equals(wanted, StringComparison.OrdinalIgnoreCase)
                || (isNumber && NumberText.TryParse(names[i], out var other) && other == number);
            if (isRespelling)
            {
                found = i;
                matches++;
            }
        }

        return matches == 1 ? found : -1;
    }

    /// <summary>The sentences that follow a refusal of an unknown name: the nearest name, and all of them.</summary>
    public static string Choices(IReadOnlyList<string> names, string wanted) =>
        names.Count == 0 ? "There are none to choose from." : $"{Hint(names, wanted)}The choices are {List(names)}.";

    /// <summary>"Did you mean …? " if a name is near enough to be a slip of the hand, and otherwise nothing.</summary>
    public static string Hint(IReadOnlyList<string> names, string wanted)
    {
        if (names.Count == 0)
            return "";

        var nearest = names.MinBy(name => EditDistance(name, wanted))!;
        var distance = EditDistance(nearest, wanted);

        // A slip changes at most a third of the characters, or one in a short name, but never all of them.
        var mostEdits = Math.Max(1, wanted.Length / 3);
        var isSlip = distance <= mostEdits && distance < wanted.Length;
        return isSlip ? $"Did you mean '{nearest}'? " : "";
    }

    /// <summary>The names in quotes, with only a count of those beyond the first twenty.</summary>
    public static string List(IReadOnlyCollection<string> names)
    {
        var listed = string.Join(", ", names.Take(MostListed).Select(name => $"'{name}'"));
        return names.Count > MostListed ? $"{listed} and {names.Count - MostListed} more" : listed;
    }

    /// <summary>"1 patient" or "1,200 patients".</summary>
    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count:N0} {noun}s";

    /// <summary>Why a text cannot name a trial, patient, state or column; null if it can.</summary>
    public static string? Fault(ReadOnlySpan<char> name)
    {
        if (name.IsWhiteSpace())
            return "is empty";
        if (name.Length > LongestName)
            return $"is longer than {LongestName} characters";
        if (HasControl(name))
            return "has a control character";
        return null;
    }

    /// <summary>
    /// A plain loop, since ContainsAnyInRange boxes its arguments until the runtime has optimised it.
    /// </summary>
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
    private static int EditDistance(string first, string second)
    {
        var a = first[..Math.Min(first.Length, LongestCompared)].ToUpperInvariant();
        var b = second[..Math.Min(second.Length, LongestCompared)].ToUpperInvariant();

        // edits[i, j] is the optimal string alignment distance between the first i characters of a and j of b.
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

                var byDeletion = edits[i - 1, j] + 1;
                var byInsertion = edits[i, j - 1] + 1;
                var bySubstitution = edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                edits[i, j] = Math.Min(Math.Min(byDeletion, byInsertion), bySubstitution);

                var isSwap = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                if (isSwap)
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
            }
        }

        return edits[a.Length, b.Length];
    }
}
