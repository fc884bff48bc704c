namespace Sojourn.TrialFiles;

/// <summary>
/// Numbers patients' ids as they are met. Most exports are sorted by id, and while ids ascend (the shorter first, as
/// numbers do) each is sure to be new. So the hash table, which misses the cache at every step, is built only on
/// demand.
/// </summary>
/// <param name="expected">Saves growing the list.</param>
internal sealed class IdNumbering(int expected)
{
    private Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>>? numbers;

    public List<string> Ids { get; } = new(expected);

    /// <summary>An id's number; −1 if it has none yet.</summary>
    public int Find(ReadOnlySpan<char> id)
    {
        if (numbers is null && ComesAfterLast(id))
            return -1;

        numbers ??= BuildIndex();
        return numbers.Value.TryGetValue(id, out var number) ? number : -1;
    }

    /// <summary>Numbers an id that <see cref="Find"/> has just failed to find.</summary>
    public int Add(string id)
    {
        numbers?.Dictionary.Add(id, Ids.Count);
        Ids.Add(id);
        return Ids.Count - 1;
    }

    private bool ComesAfterLast(ReadOnlySpan<char> id)
    {
        if (Ids.Count == 0)
            return true;

        var last = Ids[^1];
        return id.Length == last.Length ? id.SequenceCompareTo(last) > 0 : id.Length > last.Length;
    }

    private Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> BuildIndex()
    {
        var index = new Dictionary<string, int>(Ids.Capacity);
        foreach (var id in Ids)
            index.Add(id, index.Count);
        return index.GetAlternateLookup<ReadOnlySpan<char>>();
    }
}
