using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>Compares times so that rounding (days divided by 365.25, say) cannot split a tie.</summary>
internal static class Times
{
    /// <summary>A third of a second in a year: far above rounding, far below anything that a trial records.</summary>
    public const double RelativeTolerance = 1e-8;

    /// <summary>Up to this many times, an insertion sort is quicker than a radix sort.</summary>
    private const int MostForInsertionSort = 64;

    // Wide digits need fewer passes, but more counters, which pay only when there are as many times as counters.
    private const int NarrowDigitBits = 8;
    private const int WideDigitBits = 11;
    private const int FewestForWideDigits = 1 << WideDigitBits;

    public static bool Same(double a, double b) =>
        Math.Abs(a - b) <= RelativeTolerance * Math.Max(Math.Abs(a), Math.Abs(b));

    public static bool Before(double a, double b) => a < b && !Same(a, b);

    /// <summary>
    /// Gives every time in a group of tied ones the group's first value, and returns the positions in time order.
    /// </summary>
    public static int[] MergeTies(double[] times)
    {
        var (order, sorted) = times.Length <= MostForInsertionSort ? InsertionSort(times) : RadixSort(times);
        var firstOfGroup = 0.0;
        for (var k = 0; k < sorted.Length; k++)
        {
            if (!Same(sorted[k], firstOfGroup))
                firstOfGroup = sorted[k];
            else if (sorted[k] != firstOfGroup)
                times[order[k]] = firstOfGroup;
        }

        return order;
    }

    /// <summary>A stable sort in linear time: numbers that are not negative sort as their bits do.</summary>
    private static (int[] Order, double[] Sorted) RadixSort(double[] times)
    {
        var digitBits = times.Length < FewestForWideDigits ? NarrowDigitBits : WideDigitBits;
        var mask = (1UL << digitBits) - 1;
        var keys = (double[])times.Clone();
        var order = Enumerable.Range(0, times.Length).ToArray();
        var nextKeys = new double[times.Length];
        var nextOrder = new int[times.Length];
        var places = new int[1 << digitBits];
        for (var shift = 0; shift < 64; shift += digitBits)
        {
            Array.Clear(places);
            foreach (var key in keys)
                places[Digit(key, shift, mask)]++;
            var allShareThisDigit = places.AsSpan().Contains(keys.Length);
            if (allShareThisDigit)
                continue;

            // Each digit's count becomes the place of its first key.
            var total = 0;
            for (var digit = 0; digit < places.Length; digit++)
            {
                var count = places[digit];
                places[digit] = total;
                total += count;
            }

            for (var i = 0; i < keys.Length; i++)
            {
                var digit = Digit(keys[i], shift, mask);
                var place = places[digit];
                places[digit] = place + 1;
                nextKeys[place] = keys[i];
                nextOrder[place] = order[i];
            }

            (keys, nextKeys) = (nextKeys, keys);
            (order, nextOrder) = (nextOrder, order);
        }

        return (order, keys);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Digit(double key, int shift, ulong mask) =>
        (BitConverter.DoubleToUInt64Bits(key) >> shift) & mask;

    private static (int[] Order, double[] Sorted) InsertionSort(double[] times)
    {
        var order = new int[times.Length];
        var sorted = new double[times.Length];
        for (var i = 0; i < times.Length; i++)
        {
            var place = i;
            while (place > 0 && sorted[place - 1] > times[i])
            {
                sorted[place] = sorted[place - 1];
                order[place] = order[place - 1];
                place--;
            }

            sorted[place] = times[i];
            order[place] = i;
        }

        return (order, sorted);
    }
}
