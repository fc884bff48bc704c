using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>A sum whose rounding error does not grow with the number of terms (Knuth's two-sum).</summary>
internal struct CompensatedSum
{
    /// <summary>Products are summed plainly in runs of this many, which are too short to gather much error.</summary>
    private const int RunLength = 32;

    private double sum;

    /// <summary>What rounding has dropped from <see cref="sum"/> so far.</summary>
    private double lost;

    public readonly double Value => sum + lost;

    public static double Of(ReadOnlySpan<double> terms)
    {
        var total = default(CompensatedSum);
        foreach (var term in terms)
            total.Add(term);
        return total.Value;
    }

    /// <summary>Σ aᵢbᵢ, from short runs that are summed with vector instructions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double OfProducts(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var total = default(CompensatedSum);
        for (var start = 0; start < a.Length; start += RunLength)
        {
            var run = a.Slice(start, Math.Min(RunLength, a.Length - start));
            total.Add(ShortVector.Dot(run, b[start..]));
        }

        return total.Value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double term)
    {
        // In exact arithmetic nothing would be lost. In floating point, this is exactly the error of the addition.
        var next = sum + term;
        var taken = next - sum;
        lost += sum - (next - taken) + (term - taken);
        sum = next;
    }
}
