using System.Numerics;

namespace Sojourn.Estimation.Numerics;

/// <summary>
/// Blackman and Vigna's xoshiro256**, seeded through SplitMix64. It is spelled out here because stored
/// results must stay reproducible whatever a later .NET or MathNet does to its own generators.
/// </summary>
internal sealed class SeededRandom
{
    private const ulong Golden = 0x9E3779B97F4A7C15;
    private ulong a,
        b,
        c,
        d;
    private double spareNormal = double.NaN;

    /// <summary>Starts the stream that the keys name: the same keys give the same draws.</summary>
    public SeededRandom(params ReadOnlySpan<ulong> keys)
    {
        ulong seed = 0;
        foreach (var key in keys)
            seed = Mix(seed, key);
        (a, b, c, d) = (Mix(seed, 1), Mix(seed, 2), Mix(seed, 3), Mix(seed, 4));
    }

    public static ulong Mix(ulong seed, ulong key)
    {
        var z = seed + (key + 1) * Golden;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    public ulong NextBits()
    {
        var result = BitOperations.RotateLeft(b * 5, 7) * 9;
        var shifted = b << 17;
        c ^= a;
        d ^= b;
        b ^= c;
        a ^= d;
        c ^= shifted;
        d = BitOperations.RotateLeft(d, 45);
        return result;
    }

    /// <summary>Uniform strictly between 0 and 1.</summary>
    public double NextUniform() => ((NextBits() >> 12) + 0.5) / (1L << 52);

    public int NextIndex(int count) => (int)Math.BigMul(NextBits(), (ulong)count, out _);

    public double NextExponential(double rate) => -Math.Log(NextUniform()) / rate;

    /// <summary>Standard normal, by Marsaglia's polar method.</summary>
    public double NextNormal()
    {
        if (!double.IsNaN(spareNormal))
        {
            (var spare, spareNormal) = (spareNormal, double.NaN);
            return spare;
        }

        double x,
            y,
            radius;
        do
        {
            (x, y) = (2 * NextUniform() - 1, 2 * NextUniform() - 1);
            radius = x * x + y * y;
        } while (radius >= 1);
        var scale = Math.Sqrt(-2 * Math.Log(radius) / radius);
        spareNormal = y * scale;
        return x * scale;
    }

    public int[] Permutation(int count)
    {
        var order = new int[count];
        for (var i = 0; i < count; i++)
        {
            var j = NextIndex(i + 1);
            order[i] = order[j];
            order[j] = i;
        }

        return order;
    }
}
