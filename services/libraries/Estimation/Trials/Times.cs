namespace Sojourn.Estimation;

/// <summary>Compares times so that rounding (days divided by 365.25, say) cannot split a tie.</summary>
internal static class Times
{
    /// <summary>A third of a second in a year: far above rounding, far below anything that a trial records.</summary>
    public const double RelativeTolerance = 1e-8;

    public static bool Same(double a, double b) =>
        Math.Abs(a - b) <= RelativeTolerance * Math.Max(Math.Abs(a), Math.Abs(b));

    public static bool Before(double a, double b) => a < b && !Same(a, b);

    /// <summary>Gives every time in a group of tied ones the group's first value, and returns the positions in time order.</summary>
    public static int[] MergeTies(double[] times)
    {
        var order = Order(times, out var sorted);
        var first = 0.0;
        for (var k = 0; k < sorted.Length; k++)
        {
            if (!Same(sorted[k], first))
                first = sorted[k];
            else if (sorted[k] != first)
                times[order[k]] = first;
        }

        return order;
    }

    /// <summary>A stable radix sort, in linear time: numbers that are not negative sort as their bits do.</summary>
    private static int[] Order(double[] times, out double[] sorted)
    {
        if (times.Length <= 64)
            return InsertionOrder(times, out sorted);
        var bits = times.Length < 2048 ? 8 : 11;
        var mask = (1UL << bits) - 1;
        var (keys, spareKeys) = ((double[])times.Clone(), new double[times.Length]);
        var (order, spareOrder) = (Enumerable.Range(0, times.Length).ToArray(), new int[times.Length]);
        var starts = new int[1 << bits];
        for (var shift = 0; shift < 64; shift += bits)
        {
            Array.Clear(starts);
            foreach (var key in keys)
                starts[BitConverter.DoubleToUInt64Bits(key) >> shift & mask]++;
            if (starts.AsSpan().Contains(keys.Length))
                continue;
            for (int digit = 0, total = 0; digit < starts.Length; digit++)
                (starts[digit], total) = (total, total + starts[digit]);
            for (var i = 0; i < keys.Length; i++)
            {
                var place = starts[BitConverter.DoubleToUInt64Bits(keys[i]) >> shift & mask]++;
                (spareKeys[place], spareOrder[place]) = (keys[i], order[i]);
            }

            (keys, spareKeys, order, spareOrder) = (spareKeys, keys, spareOrder, order);
        }

        sorted = keys;
        return order;
    }

    private static int[] InsertionOrder(double[] times, out double[] sorted)
    {
        var order = new int[times.Length];
        sorted = new double[times.Length];
        for (var i = 0; i < times.Length; i++)
        {
            var place = i;
            for (; place > 0 && sorted[place - 1] > times[i]; place--)
                (sorted[place], order[place]) = (sorted[place - 1], order[place - 1]);
            (sorted[place], order[place]) = (times[i], i);
        }

        return order;
    }
}
