using System.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// Blackman and Vigna's xoshiro256**, seeded through SplitMix64. It is spelled out here because stored
/// results must stay reproducible whatever a later .NET or MathNet does to its own generators.
/// </summary>
internal sealed class SeededRandom
{
    /// <summary>SplitMix64's increment: 2⁶⁴ divided by the golden ratio.</summary>
    private const ulong Golden = 0x9E3779B97F4A7C15;

    // The generator's 256 bits of state. Its shifts and multipliers, and those in Mix, are the published ones.
    private ulong s0;
    private ulong s1;
    private ulong s2;
    private ulong s3;

    /// <summary>Normal draws come in pairs. This is the second of a pair, or NaN if it has been used.</summary>
    private double spareNormal = double.NaN;

    /// <summary>Starts the stream that the keys name: the same keys give the same draws.</summary>
    public SeededRandom(params ReadOnlySpan<ulong> keys)
    {
        ulong seed = 0;
        foreach (var key in keys)
            seed = Mix(seed, key);
        s0 = Mix(seed, 1);
        s1 = Mix(seed, 2);
        s2 = Mix(seed, 3);
        s3 = Mix(seed, 4);
    }

    /// <summary>Hashes a key into a seed: SplitMix64's output number <paramref name="key"/> from that seed.</summary>
    public static ulong Mix(ulong seed, ulong key)
    {
        var z = seed + (key + 1) * Golden;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    public ulong NextBits()
    {
        var result = BitOperations.RotateLeft(s1 * 5, 7) * 9;
        var shifted = s1 << 17;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = BitOperations.RotateLeft(s3, 45);
        return result;
    }

    /// <summary>Uniform strictly between 0 and 1: the midpoint of one of 2⁵² equal intervals.</summary>
    public double NextUniform() => ((NextBits() >> 12) + 0.5) / (1L << 52);

    /// <summary>Uniform from 0 to count − 1: the upper half of the product of 64 random bits and the count.</summary>
    public int NextIndex(int count) => (int)Math.BigMul(NextBits(), (ulong)count, out _);

    public double NextExponential(double rate) => -Math.Log(NextUniform()) / rate;

    /// <summary>Standard normal, by Marsaglia's polar method.</summary>
    public double NextNormal()
    {
        if (!double.IsNaN(spareNormal))
        {
            var spare = spareNormal;
            spareNormal = double.NaN;
            return spare;
        }

        // Draws a point in the square until it falls in the unit circle.
        double x;
        double y;
        double squaredRadius;
        do
        {
            x = 2 * NextUniform() - 1;
            y = 2 * NextUniform() - 1;
            squaredRadius = x * x + y * y;
        } while (squaredRadius >= 1);
        var scale = Math.Sqrt(-2 * Math.Log(squaredRadius) / squaredRadius);
        spareNormal = y * scale;
        return x * scale;
    }

    /// <summary>The numbers from 0 to count − 1 in random order, by the inside-out Fisher–Yates shuffle.</summary>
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
