using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Sojourn.TrialFiles;

/// <summary>
/// Up to 19 digits and a point, which is how nearly all numbers are written. It gives what double.Parse does, sooner.
/// </summary>
internal static class PlainNumber
{
    /// <summary>Any number of this many digits fits in 64 bits.</summary>
    private const int MostDigits = 19;

    /// <summary>Every whole number up to this one is exact as a double.</summary>
    private const ulong LargestExact = 1UL << 53;

    private static readonly ulong[] PowersOfTen =
    [
        .. Enumerable.Range(0, MostDigits + 1).Select(power => (ulong)BigInteger.Pow(10, power)),
    ];

    public static bool TryRead(ReadOnlySpan<char> cell, out double value, out bool hasPoint)
    {
        value = double.NaN;
        hasPoint = false;
        var isNegative = !cell.IsEmpty && cell[0] == '-';
        var text = isNegative ? cell[1..] : cell;

        // The number is digits / 10^decimals, where digits is what the text spells without its point.
        var digits = 0UL;
        var pointAt = -1;
        for (var k = 0; k < text.Length; k++)
        {
            var digit = (uint)(text[k] - '0');
            if (digit <= 9)
                digits = digits * 10 + digit;
            else if (text[k] == '.' && pointAt < 0)
                pointAt = k;
            else
                return false;

            // Fractions are often long, so they are taken eight digits at a time.
            while (pointAt >= 0 && k + 8 < text.Length)
            {
                var eight = EightDigits(text[(k + 1)..]);
                if (eight < 0)
                    break;
                digits = digits * 100_000_000 + (uint)eight;
                k += 8;
            }
        }

        hasPoint = pointAt >= 0;
        var digitCount = hasPoint ? text.Length - 1 : text.Length;
        if (digitCount is 0 or > MostDigits)
            return false;

        var decimals = hasPoint ? text.Length - 1 - pointAt : 0;
        var size = Quotient(digits, PowersOfTen[decimals]);

        // Minus zero becomes zero, so that equal numbers hash alike.
        value = isNegative && digits != 0 ? -size : size;
        return true;
    }

    /// <summary>The number that the first eight characters spell; −1 if they are not all digits.</summary>
    private static int EightDigits(ReadOnlySpan<char> text)
    {
        var digits = Vector128.Create(MemoryMarshal.Cast<char, ushort>(text)) - Vector128.Create((ushort)'0');
        if (Vector128.GreaterThanAny(digits, Vector128.Create((ushort)9)))
            return -1;

        // Each half of the vector sums to a number of four digits.
        var placeValues = Vector128.Create((ushort)1000, 100, 10, 1, 1000, 100, 10, 1);
        var (first, last) = Vector128.Widen(digits * placeValues);
        return (int)(Vector128.Sum(first) * 10_000 + Vector128.Sum(last));
    }

    /// <summary>
    /// Correctly rounded. Up to 2⁵³ both numbers are exact as doubles, so one division does it. Beyond, the quotient is
    /// taken to at least 62 bits, and its last bit records whether anything remained, which settles apparent ties.
    /// </summary>
    private static double Quotient(ulong digits, ulong divisor)
    {
        if (digits <= LargestExact)
            return (double)(long)digits / divisor;
        if (divisor == 1)
            return digits;

        var shift = 62 + BitOperations.Log2(divisor) - BitOperations.Log2(digits);
        var scaled = (UInt128)digits << shift;
        var quotient = (ulong)(scaled / divisor);
        var stickyBit = Math.BigMul(quotient, divisor) == scaled ? 0UL : 1UL;
        return Math.ScaleB((long)(quotient | stickyBit), -shift);
    }
}
