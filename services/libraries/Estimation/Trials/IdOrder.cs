namespace Sojourn.Estimation;

/// <summary>Sorts patient ids by their UTF-16 code units, which is the same on every machine.</summary>
internal static class IdOrder
{
    /// <summary>The positions of the ids in ascending order; null if they are in it already.</summary>
    public static int[]? Of(string[] ids)
    {
        if (Enumerable.Range(1, Math.Max(0, ids.Length - 1)).All(i => string.CompareOrdinal(ids[i - 1], ids[i]) <= 0))
            return null;

        // Comparing strings misses the cache at every step, so most of the order comes from a number made of their first characters that differ.
        var shared = ids.Min(id => id.AsSpan().CommonPrefixLength(ids[0]));
        var keys = Array.ConvertAll(ids, id => Key(id.AsSpan(shared)));
        var order = Sort(ref keys);
        for (int first = 0, end = 1; first < keys.Length; first = end++)
        {
            while (end < keys.Length && keys[end] == keys[first])
                end++;
            if (end - first > 1)
                order.AsSpan(first..end).Sort((a, b) => string.CompareOrdinal(ids[a], ids[b]));
        }

        return order;
    }

    /// <summary>A radix sort, last byte first. Returns where each key was.</summary>
    private static int[] Sort(ref ulong[] keys)
    {
        var (order, nextOrder, nextKeys) = (
            Enumerable.Range(0, keys.Length).ToArray(),
            new int[keys.Length],
            new ulong[keys.Length]
        );
        for (var shift = 0; shift < 64; shift += 8)
        {
            var places = new int[257];
            foreach (var key in keys)
                places[(byte)(key >> shift) + 1]++;
            if (places.Contains(keys.Length))
                continue;
            for (var value = 1; value < places.Length; value++)
                places[value] += places[value - 1];
            for (var k = 0; k < keys.Length; k++)
            {
                var place = places[(byte)(keys[k] >> shift)]++;
                (nextKeys[place], nextOrder[place]) = (keys[k], order[k]);
            }

            (keys, nextKeys, order, nextOrder) = (nextKeys, keys, nextOrder, order);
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
