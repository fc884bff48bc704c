using System.Runtime.CompilerServices;

namespace Sojourn.Estimation.Numerics;

/// <summary>A sum whose rounding error does not grow with the number of terms (Knuth's two-sum).</summary>
internal struct CompensatedSum
{
    private double sum,
        lost;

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
        const int run = 32;
        var total = default(CompensatedSum);
        for (var start = 0; start < a.Length; start += run)
            total.Add(ShortVector.Dot(a.Slice(start, Math.Min(run, a.Length - start)), b[start..]));
        return total.Value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double term)
    {
        var next = sum + term;
        var taken = next - sum;
        lost += sum - (next - taken) + (term - taken);
        sum = next;
    }
}
