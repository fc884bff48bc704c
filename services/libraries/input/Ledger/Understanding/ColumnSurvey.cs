using System.Collections.Immutable;
using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>What one baseline column holds, in a size that does not grow with the trial.</summary>
internal sealed record ColumnSurvey
{
    /// <summary>More different numbers than this are measurements, and are not worth listing.</summary>
    private const int MostNumbersListed = 30;

    /// <summary>Enough for the sites of a large trial. A column with more labels is free text.</summary>
    private const int MostLabelsListed = 1000;

    /// <summary>An analysis takes stages such as 1, 2, 3a and 3b as text, but no word among more numbers.</summary>
    private const int MostNumbersAmongWords = 5;

    private const int MostLevels = 12;

    public static ColumnSurvey Empty { get; } = new();

    /// <summary>How many patients have a number, however it is written.</summary>
    public int Numbers { get; private init; }

    /// <summary>How many patients have a value that is no number.</summary>
    public int Words { get; private init; }

    /// <summary>The lowest number that is not a usual code for a missing value. Corrections do not raise it.</summary>
    public double Lowest { get; private init; } = double.PositiveInfinity;

    public double Highest { get; private init; } = double.NegativeInfinity;

    public int Count => Numbers + Words;

    /// <summary>As in a file, a column is one of numbers unless most of it is words.</summary>
    public bool IsNumeric => Numbers >= Words;

    /// <summary>Whether an analysis would refuse the column if it had a word.</summary>
    public bool NeedsNumbers => IsNumeric && NumberCounts.Count > MostNumbersAmongWords;

    public bool HasFewLevels => NumberCounts.Count + LabelCounts.Count <= MostLevels;

    public IEnumerable<string> Levels => NumberCounts.Keys.Concat(LabelCounts.Keys);

    private ImmutableDictionary<string, int> NumberCounts { get; init; } = ImmutableDictionary<string, int>.Empty;

    private ImmutableDictionary<string, int> LabelCounts { get; init; } = ImmutableDictionary<string, int>.Empty;

    /// <summary>How many patients have exactly this text, if it is among those listed.</summary>
    public int Holders(string value) => NumberCounts.GetValueOrDefault(value) + LabelCounts.GetValueOrDefault(value);

    /// <summary>The levels that differ from a text at most in letter case or as 1 and 1.0, commonest first.</summary>
    public string[] SpellingsOf(string value)
    {
        var isNumber = NumberText.TryParse(value, out _);

        // Among measurements, the spelling of a number makes no difference.
        if (isNumber && Words == 0 && !HasFewLevels)
            return [];

        var candidates = isNumber ? NumberCounts.Keys : LabelCounts.Keys;
        var spellings = candidates.Where(level => Respellings.AreOneLabel(level, value));
        return [.. spellings.OrderByDescending(Holders).ThenBy(level => level, StringComparer.Ordinal)];
    }

    /// <param name="change">1 for a patient who has the value, and −1 for one who no longer has it.</param>
    public ColumnSurvey With(string value, int change)
    {
        if (MissingText.IsMissing(value))
            return this;
        if (FormattedNumber.Readings(value) is not [var number, ..])
        {
            var labelCounts = Counted(LabelCounts, value, change, MostLabelsListed);
            return this with { Words = Words + change, LabelCounts = labelCounts };
        }

        var widensRange = change > 0 && !MissingText.IsUsualCode(number);
        return this with
        {
            Numbers = Numbers + change,
            NumberCounts = Counted(NumberCounts, value, change, MostNumbersListed),
            Lowest = widensRange ? Math.Min(Lowest, number) : Lowest,
            Highest = widensRange ? Math.Max(Highest, number) : Highest,
        };
    }

    private static ImmutableDictionary<string, int> Counted(
        ImmutableDictionary<string, int> counts,
        string value,
        int change,
        int mostListed
    )
    {
        var isListed = counts.TryGetValue(value, out var count);
        if (!isListed && (counts.Count >= mostListed || value.Length > Names.LongestName))
            return counts;
        return count + change > 0 ? counts.SetItem(value, count + change) : counts.Remove(value);
    }
}
