namespace Sojourn.Estimation.Numerics;

/// <summary>Ways to take part of a sample, which give the same part every time.</summary>
internal static class Folds
{
    /// <summary>Splits the positions 0 … count − 1 at random into folds of nearly equal size.</summary>
    public static (int[] Held, int[] Kept)[] Split(ulong seed, int count, int folds)
    {
        var places = new SeededRandom(seed, (ulong)count).Permutation(count);
        var positions = Enumerable.Range(0, count);
        (int[], int[]) Fold(int fold) =>
            (
                [.. positions.Where(i => places[i] % folds == fold)],
                [.. positions.Where(i => places[i] % folds != fold)]
            );
        return [.. Enumerable.Range(0, Math.Min(folds, count)).Select(Fold)];
    }

    /// <summary>At most so many of the positions 0 … count − 1, in random order.</summary>
    public static int[] Draw(ulong seed, int count, int most) =>
        new SeededRandom(seed, (ulong)count, (ulong)most).Permutation(count)[..Math.Min(count, most)];
}
