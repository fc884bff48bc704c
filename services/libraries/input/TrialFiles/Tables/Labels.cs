using System.Runtime.InteropServices;
using System.Text;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Numbers the labels of a column as they are met. Spellings that differ only in letter case are one label, named by
/// the commonest.
/// </summary>
internal sealed class Labels
{
    /// <summary>A prime, so that the few labels of a column seldom share a slot.</summary>
    private const int CacheSlots = 61;

    private readonly CacheSlot[] cache = new CacheSlot[CacheSlots];

    /// <summary>Every spelling, in the order in which they were met.</summary>
    private readonly List<SeenSpelling> seen = [];

    /// <summary>For the exact text of a cell, its position in <see cref="seen"/>.</summary>
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> positions;

    /// <summary>For each label, its code. Spellings of one label are equal as keys.</summary>
    private readonly Dictionary<string, int> codes;
    private readonly bool numbersAreOne;

    /// <param name="matchCase">Keeps spellings apart.</param>
    /// <param name="numbersAreOne">Makes 1, 1.0 and 01 one label.</param>
    public Labels(bool matchCase, bool numbersAreOne = false)
    {
        this.numbersAreOne = numbersAreOne;
        codes = new(matchCase ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase);
        positions = new Dictionary<string, int>().GetAlternateLookup<ReadOnlySpan<char>>();
    }

    /// <summary>The code of a cell's label. Codes count from 0.</summary>
    public int Code(ReadOnlySpan<char> cell)
    {
        // Most columns have a few labels, which their lengths and ends tell apart sooner than a hash does.
        var slotIndex = cell.IsEmpty ? 0 : (cell.Length * 5 + cell[0] * 3 + cell[^1]) % CacheSlots;
        ref var slot = ref cache[slotIndex];
        var isCached = slot.Text is not null && cell.SequenceEqual(slot.Text);
        if (!isCached && !positions.TryGetValue(cell, out slot.Text, out slot.Position))
            slot.Position = AddSpelling(cell);

        ref var spelling = ref CollectionsMarshal.AsSpan(seen)[slot.Position];
        spelling.Uses++;
        return spelling.Code;
    }

    /// <summary>A spelling of the label, for messages before all are known.</summary>
    public string Spelling(int code) => seen.Find(spelling => spelling.Code == code).Text;

    /// <summary>The name of each code. Says so in <paramref name="notes"/> if spellings were merged.</summary>
    /// <param name="subject">What the labels are, as in "the states".</param>
    public string[] Finish(string subject, List<string> notes)
    {
        var names = CommonestSpellings();
        NoteMergedSpellings(names, subject, notes);
        NoteLookAlikes(names, subject, notes);
        return names;
    }

    /// <summary>Returns the new spelling's position.</summary>
    private int AddSpelling(ReadOnlySpan<char> cell)
    {
        var text = cell.ToString();
        if (numbersAreOne && NumberText.TryParse(text.Replace(',', '.'), out var number))
            text = NumberText.Exact(number);
        codes.TryAdd(text, codes.Count);

        var position = seen.Count;
        positions[cell] = position;
        seen.Add(new(text, codes[text], Uses: 0));
        return position;
    }

    /// <summary>A tie goes to the first in ordinal order, so that the order of the rows does not matter.</summary>
    private string[] CommonestSpellings()
    {
        var names = new string[codes.Count];
        var mostUses = new int[codes.Count];
        foreach (var (text, code, uses) in seen)
        {
            var winsTie = uses == mostUses[code] && string.CompareOrdinal(text, names[code]) < 0;
            if (uses > mostUses[code] || winsTie)
            {
                names[code] = text;
                mostUses[code] = uses;
            }
        }

        return names;
    }

    private void NoteMergedSpellings(string[] names, string subject, List<string> notes)
    {
        var merged = seen.FindAll(spelling => spelling.Text != names[spelling.Code]);
        if (merged.Count == 0)
            return;

        var example = merged.MinBy(spelling => spelling.Text, StringComparer.Ordinal);
        notes.Add(
            $"In {subject}, labels that differ only in letter case are read as one, "
                + $"such as '{example.Text}' as '{names[example.Code]}'. Use --match-case to keep them apart."
        );
    }

    private static void NoteLookAlikes(string[] names, string subject, List<string> notes)
    {
        if (!Array.Exists(names, HasCombiningAccent))
            return;

        var lookAlikes = names
            .GroupBy(Outline)
            .FirstOrDefault(alike => alike.Any(HasCombiningAccent) && !alike.All(HasCombiningAccent));
        if (lookAlikes is null)
            return;

        notes.Add(
            $"In {subject}, {Names.List([.. lookAlikes.Order(StringComparer.Ordinal)])} are different labels. "
                + "If they look alike, an accent is stored in two ways: type it alike throughout."
        );
    }

    private static bool HasCombiningAccent(string label) => label.Any(IsCombiningAccent);

    private static bool IsCombiningAccent(char character) => character is >= '\u0300' and <= '\u036F';

    /// <summary>
    /// The same for é as one character and as two. Normalising proper would need the machine's Unicode tables, and ids
    /// would depend on those.
    /// </summary>
    private static string Outline(string label)
    {
        var outline = new StringBuilder();
        for (var k = 0; k < label.Length; k++)
        {
            if (IsCombiningAccent(label[k]))
                continue;

            var accentFollows = k + 1 < label.Length && IsCombiningAccent(label[k + 1]);
            var isPlain = char.IsAscii(label[k]) && !accentFollows;
            outline.Append(isPlain ? label[k] : '?');
        }

        return outline.ToString();
    }

    /// <summary>A cell that was read lately, and its position in <see cref="seen"/>.</summary>
    private struct CacheSlot
    {
        public string? Text;
        public int Position;
    }

    private record struct SeenSpelling(string Text, int Code, int Uses);
}
