using CsCheck;

namespace Sojourn.Testing;

/// <summary>Property tests that try the same cases on every run, and name the seed of one that fails.</summary>
public static class Property
{
    public static void Holds<T>(Gen<T> cases, int count, Action<T> check)
    {
        for (var seed = 1u; seed <= count; seed++)
        {
            var value = cases.Generate(new PCG(1, seed), null, out _);
            try
            {
                check(value);
            }
            catch (Exception failure)
            {
                throw new InvalidOperationException($"The property fails for seed {seed}: {value}", failure);
            }
        }
    }
}
