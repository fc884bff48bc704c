using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sojourn.Estimation;

/// <summary>
/// Inlined arithmetic on a few numbers, where a call into TensorPrimitives would cost more than the work. The loops
/// take whole vectors of the processor first, and then what is left. They do not check bounds: slicing one span to
/// the other's length does that once, beforehand.
/// </summary>
internal static class ShortVector
{
    /// <summary>The next multiple of the processor's vector width.</summary>
    public static int Padded(int length) =>
        (length + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;

    /// <summary>Σ aᵢbᵢ over the length of <paramref name="a"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ref var x = ref MemoryMarshal.GetReference(a);
        ref var y = ref MemoryMarshal.GetReference(b[..a.Length]);
        var lanes = Vector<double>.Zero;
        var i = 0;
        for (; i <= a.Length - Vector<double>.Count; i += Vector<double>.Count)
            lanes += Vector.LoadUnsafe(ref x, (nuint)i) * Vector.LoadUnsafe(ref y, (nuint)i);
        var sum = Vector.Sum(lanes);
        for (; i < a.Length; i++)
            sum += Unsafe.Add(ref x, i) * Unsafe.Add(ref y, i);
        return sum;
    }

    /// <summary>target += factor · source, over the length of <paramref name="source"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        ref var x = ref MemoryMarshal.GetReference(source);
        ref var y = ref MemoryMarshal.GetReference(target[..source.Length]);
        var i = 0;
        for (; i <= source.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            var sum = Vector.LoadUnsafe(ref y, (nuint)i) + Vector.LoadUnsafe(ref x, (nuint)i) * factor;
            sum.StoreUnsafe(ref y, (nuint)i);
        }

        for (; i < source.Length; i++)
            Unsafe.Add(ref y, i) += factor * Unsafe.Add(ref x, i);
    }

    /// <summary>target += a·x + b·y in one pass, where the target's length is a whole number of vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddTwoScaled(
        Span<double> target,
        double a,
        ReadOnlySpan<double> x,
        double b,
        ReadOnlySpan<double> y
    )
    {
        ref var sum = ref MemoryMarshal.GetReference(target);
        ref var first = ref MemoryMarshal.GetReference(x[..target.Length]);
        ref var second = ref MemoryMarshal.GetReference(y[..target.Length]);
        var firstFactor = new Vector<double>(a);
        var secondFactor = new Vector<double>(b);
        for (nuint i = 0; i + (nuint)Vector<double>.Count <= (nuint)target.Length; i += (nuint)Vector<double>.Count)
        {
            var total = Vector.LoadUnsafe(ref sum, i);
            total = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref first, i), firstFactor, total);
            total = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref second, i), secondFactor, total);
            total.StoreUnsafe(ref sum, i);
        }
    }

    /// <summary>values *= factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scale(Span<double> values, double factor)
    {
        ref var x = ref MemoryMarshal.GetReference(values);
        var i = 0;
        for (; i <= values.Length - Vector<double>.Count; i += Vector<double>.Count)
            (Vector.LoadUnsafe(ref x, (nuint)i) * factor).StoreUnsafe(ref x, (nuint)i);
        for (; i < values.Length; i++)
            values[i] *= factor;
    }

    /// <summary>The plane rotation (a, b) ← (cos·a + sin·b, cos·b − sin·a).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Rotate(Span<double> a, Span<double> b, double cos, double sin)
    {
        ref var x = ref MemoryMarshal.GetReference(a);
        ref var y = ref MemoryMarshal.GetReference(b[..a.Length]);
        var i = 0;
        for (; i <= a.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            var u = Vector.LoadUnsafe(ref x, (nuint)i);
            var v = Vector.LoadUnsafe(ref y, (nuint)i);
            (u * cos + v * sin).StoreUnsafe(ref x, (nuint)i);
            (v * cos - u * sin).StoreUnsafe(ref y, (nuint)i);
        }

        for (; i < a.Length; i++)
        {
            var u = a[i];
            var v = b[i];
            a[i] = cos * u + sin * v;
            b[i] = cos * v - sin * u;
        }
    }
}
