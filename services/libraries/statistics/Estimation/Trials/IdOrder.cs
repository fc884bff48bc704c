namespace Sojourn.Estimation;

/// <summary>Sorts patient ids by their UTF-16 code units, which is the same on every machine.</summary>
internal static class IdOrder
{
    private const int BitsPerByte = 8;
    private const int KeyBits = 64;
    private const int ByteValues = 256;

    /// <summary>The positions of the ids in ascending order; null if they are in it already.</summary>
    public static int[]? Of(string[] ids)
    {
        if (IsAscending(ids))
            return null;

        // Comparing strings misses the cache at every step, so most of the order comes from a number made of their
        // first characters that differ.
        var sharedPrefix = ids.Min(id => id.AsSpan().CommonPrefixLength(ids[0]));
        var (order, keys) = RadixSort(Array.ConvertAll(ids, id => Key(id.AsSpan(sharedPrefix))));

        // Only ids with equal keys are compared in full.
        var first = 0;
        while (first < keys.Length)
        {
            var end = first + 1;
            while (end < keys.Length && keys[end] == keys[first])
                end++;
            if (end - first > 1)
                order.AsSpan(first..end).Sort((a, b) => string.CompareOrdinal(ids[a], ids[b]));
            first = end;
        }

        return order;
    }

    private static bool IsAscending(string[] ids)
    {
        for (var i = 1; i < ids.Length; i++)
        {
            if (string.CompareOrdinal(ids[i - 1], ids[i]) > 0)
                return false;
        }

        return true;
    }

    /// <summary>Sorts by one byte after another, the last first. It overwrites the given keys.</summary>
    /// <returns>Where each sorted key was, and the sorted keys.</returns>
    private static (int[] Order, ulong[] Keys) RadixSort(ulong[] keys)
    {
        var order = Enumerable.Range(0, keys.Length).ToArray();
        var nextOrder = new int[keys.Length];
        var nextKeys = new ulong[keys.Length];
        for (var shift = 0; shift < KeyBits; shift += BitsPerByte)
        {
            // Each byte is counted one place further on, so that running sums give the place where it starts.
            var places = new int[ByteValues + 1];
            foreach (var key in keys)
                places[(byte)(key >> shift) + 1]++;
            var allShareThisByte = places.Contains(keys.Length);
            if (allShareThisByte)
                continue;
            for (var value = 1; value < places.Length; value++)
                places[value] += places[value - 1];

            for (var k = 0; k < keys.Length; k++)
            {
                var value = (byte)(keys[k] >> shift);
                var place = places[value];
                places[value] = place + 1;
                nextKeys[place] = keys[k];
                nextOrder[place] = order[k];
            }

            (keys, nextKeys) = (nextKeys, keys);
            (order, nextOrder) = (nextOrder, order);
        }

        return (order, keys);
    }

    /// <summary>Up to eight characters, a byte each, the first highest. A lower key means a lower id.</summary>
    private static ulong Key(ReadOnlySpan<char> id)
    {
        ulong key = 0;
        for (var k = 0; k < Math.Min(id.Length, sizeof(ulong)); k++)
        {
            var character = (ulong)Math.Min((int)id[k], byte.MaxValue);
            key |= character << (KeyBits - BitsPerByte * (k + 1));

            // All wide characters get the same byte, so what follows one must not decide the order.
            if (character == byte.MaxValue)
                break;
        }

        return key;
    }
}
