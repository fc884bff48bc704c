using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Numbers the labels of a column as they are met. Spellings that differ only in letter case are one label, named by the commonest.</summary>
internal sealed class Labels
{
    private const int RecentSpellings = 61;

    private readonly (string? Text, int Spelling)[] recent = new (string?, int)[RecentSpellings];
    private readonly Dictionary<string, int> spellings = [];
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> spellingsBySpan;
    private readonly List<(string Text, int Label, int Uses)> seen = [];
    private readonly Dictionary<string, int> labels;
    private readonly bool numbersAreOne;

    /// <param name="matchCase">Keeps spellings apart.</param>
    /// <param name="numbersAreOne">Makes 1, 1.0 and 01 one label.</param>
    public Labels(bool matchCase, bool numbersAreOne = false)
    {
        this.numbersAreOne = numbersAreOne;
        labels = new(matchCase ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase);
        spellingsBySpan = spellings.GetAlternateLookup<ReadOnlySpan<char>>();
    }

    public int Count => labels.Count;

    public int Code(ReadOnlySpan<char> cell)
    {
        // Most columns have a few labels, which their lengths and ends tell apart sooner than a hash does.
        ref var guess = ref recent[cell.IsEmpty ? 0 : (cell.Length * 5 + cell[0] * 3 + cell[^1]) % RecentSpellings];
        var spelling = guess.Spelling;
        if (
            (guess.Text is null || !cell.SequenceEqual(guess.Text))
            && !spellingsBySpan.TryGetValue(cell, out guess.Text, out spelling)
        )
        {
            var text =
                numbersAreOne && NumberText.TryParse(cell.ToString().Replace(',', '.'), out var number)
                    ? NumberText.Exact(number)
                    : cell.ToString();
            labels.TryAdd(text, labels.Count);
            spellingsBySpan[cell] = spelling = seen.Count;
            seen.Add((text, labels[text], 0));
        }

        guess.Spelling = spelling;
        ref var entry = ref System.Runtime.InteropServices.CollectionsMarshal.AsSpan(seen)[spelling];
        entry.Uses++;
        return entry.Label;
    }

    /// <summary>A spelling of the label, for messages before all are known.</summary>
    public string Spelling(int code) => seen.Find(entry => entry.Label == code).Text;

    /// <summary>The name of each code. Says so in <paramref name="notes"/> if spellings were merged.</summary>
    public string[] Finish(string subject, List<string> notes)
    {
        var (names, uses) = (new string[labels.Count], new int[labels.Count]);
        foreach (var (text, label, count) in seen)
        {
            if (count > uses[label] || (count == uses[label] && string.CompareOrdinal(text, names[label]) < 0))
                (names[label], uses[label]) = (text, count);
        }

        if (
            seen.Where(entry => entry.Text != names[entry.Label])
                .OrderBy(entry => entry.Text, StringComparer.Ordinal)
                .ToArray()
            is [var merged, ..]
        )
            notes.Add(
                $"In {subject}, labels that differ only in letter case are read as one, such as '{merged.Text}' as '{names[merged.Label]}'. Use --match-case to keep them apart."
            );
        if (
            Array.Exists(names, HasLooseAccent)
            && names.GroupBy(Outline).FirstOrDefault(alike => alike.Any(HasLooseAccent) && !alike.All(HasLooseAccent))
                is { } mixed
        )
            notes.Add(
                $"In {subject}, {Names.List([.. mixed.Order(StringComparer.Ordinal)])} are different labels. If they look alike, an accent is stored in two ways: type it alike throughout."
            );
        return names;
    }

    private static bool HasLooseAccent(string label) => label.Any(IsAccent);

    private static bool IsAccent(char character) => character is >= '\u0300' and <= '\u036F';

    /// <summary>The same for é as one character and as two. Normalising proper would need the machine's Unicode tables, and ids would depend on those.</summary>
    private static string Outline(string label) =>
        string.Concat(
            label.Select(
                (character, k) =>
                    IsAccent(character) ? ""
                    : !char.IsAscii(character) || (k + 1 < label.Length && IsAccent(label[k + 1])) ? "?"
                    : $"{character}"
            )
        );
}
