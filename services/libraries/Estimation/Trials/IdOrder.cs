namespace Sojourn.Estimation;

/// <summary>Sorts patient ids by their UTF-16 code units, which is the same on every machine.</summary>
internal static class IdOrder
{
    /// <summary>The positions of the ids in ascending order; null if they are in it already.</summary>
    public static int[]? Of(string[] ids)
    {
        if (Enumerable.Range(1, ids.Length - 1).All(i => string.CompareOrdinal(ids[i - 1], ids[i]) <= 0))
            return null;

        // Comparing strings misses the cache at every step, so most of the order comes from a number made of their first characters that differ.
        var shared = ids.Min(id => id.AsSpan().CommonPrefixLength(ids[0]));
        var keys = Array.ConvertAll(ids, id => Key(id.AsSpan(shared)));
        var order = Enumerable.Range(0, ids.Length).ToArray();
        Array.Sort(keys, order);
        for (int first = 0, end = 1; first < keys.Length; first = end++)
        {
            while (end < keys.Length && keys[end] == keys[first])
                end++;
            if (end - first > 1)
                order.AsSpan(first..end).Sort((a, b) => string.CompareOrdinal(ids[a], ids[b]));
        }

        return order;
    }

    private static ulong Key(ReadOnlySpan<char> id)
    {
        ulong key = 0;
        for (var k = 0; k < Math.Min(id.Length, sizeof(ulong)); k++)
        {
            key |= (ulong)Math.Min((int)id[k], byte.MaxValue) << (56 - 8 * k);
            if (id[k] >= byte.MaxValue)
                break;
        }

        return key;
    }
}
