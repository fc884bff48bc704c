using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Sojourn.TrialFiles;

/// <summary>Up to 19 digits and a point, which is how nearly all numbers are written. It gives what double.Parse does, sooner.</summary>
internal static class PlainNumber
{
    private static readonly ulong[] PowersOfTen =
    [
        .. Enumerable.Range(0, 20).Select(power => (ulong)BigInteger.Pow(10, power)),
    ];

    public static bool TryRead(ReadOnlySpan<char> cell, out double value, out bool hasPoint)
    {
        var negative = cell is ['-', ..];
        var text = negative ? cell[1..] : cell;
        var (digits, point) = (0UL, -1);
        (value, hasPoint) = (double.NaN, false);
        for (var k = 0; k < text.Length; k++)
        {
            if ((uint)(text[k] - '0') is <= 9 and var digit)
                digits = digits * 10 + digit;
            else if (text[k] == '.' && point < 0)
                point = k;
            else
                return false;
            while (point >= 0 && k + 8 < text.Length && EightDigits(text[(k + 1)..]) is >= 0 and var eight)
                (digits, k) = (digits * 100_000_000 + (uint)eight, k + 8);
        }

        hasPoint = point >= 0;
        if (text.Length - (hasPoint ? 1 : 0) is 0 or > 19)
            return false;
        var size = Quotient(digits, PowersOfTen[hasPoint ? text.Length - 1 - point : 0]);
        value = negative && digits != 0 ? -size : size;
        return true;
    }

    /// <summary>The number that the first eight characters spell; −1 if they are not all digits.</summary>
    private static int EightDigits(ReadOnlySpan<char> text)
    {
        var digits = Vector128.Create(MemoryMarshal.Cast<char, ushort>(text)) - Vector128.Create((ushort)'0');
        if (Vector128.GreaterThanAny(digits, Vector128.Create((ushort)9)))
            return -1;
        var (first, last) = Vector128.Widen(digits * Vector128.Create((ushort)1000, 100, 10, 1, 1000, 100, 10, 1));
        return (int)(Vector128.Sum(first) * 10_000 + Vector128.Sum(last));
    }

    /// <summary>
    /// Correctly rounded. Up to 2⁵³ both numbers are exact as doubles, so one division does it. Beyond, the quotient is
    /// taken to at least 62 bits, and its last bit records whether anything remained, which settles apparent ties.
    /// </summary>
    private static double Quotient(ulong digits, ulong divisor)
    {
        if (digits <= 1UL << 53)
            return (double)(long)digits / divisor;
        var shift = 62 + BitOperations.Log2(divisor) - BitOperations.Log2(digits);
        if (divisor == 1)
            return digits;
        var scaled = (UInt128)digits << shift;
        var quotient = (ulong)(scaled / divisor);
        return Math.ScaleB((long)(quotient | (Math.BigMul(quotient, divisor) == scaled ? 0UL : 1UL)), -shift);
    }
}
