namespace Sojourn.Estimation;

/// <summary>
/// Hashes of patients' data, by which to find those who are alike. They last only as long as the process.
/// </summary>
internal static class Fingerprints
{
    /// <summary>Of a patient's values in some columns.</summary>
    public static ulong OfValues(BaselineColumn[] columns, int patient)
    {
        ulong hash = 0;
        foreach (var column in columns)
        {
            var bits =
                column.IsMissing(patient) ? ulong.MaxValue
                : column.Numbers is { } numbers ? Bits(numbers[patient])
                : (ulong)column.Texts![patient]!.GetHashCode(StringComparison.Ordinal);
            hash = SeededRandom.Mix(hash, bits);
        }

        return hash;
    }

    /// <summary>Of the times at which a patient changed state. The states' names and order play no part.</summary>
    public static ulong OfChanges(Trial trial, int patient)
    {
        ulong hash = 0;
        for (var entry = trial.Paths.Starts[patient]; entry < trial.Paths.Starts[patient + 1]; entry++)
            hash = SeededRandom.Mix(hash, Bits(trial.Paths.Times[entry]));
        return hash;
    }

    /// <summary>Of those times and the last contact.</summary>
    public static ulong OfHistory(Trial trial, int patient) =>
        SeededRandom.Mix(OfChanges(trial, patient), Bits(trial.LastContacts[patient]));

    /// <summary>The number of pairs that have the same key.</summary>
    public static double EqualPairs<T>(IEnumerable<T> keys)
        where T : notnull => keys.CountBy(key => key).Sum(group => Pairs(group.Value));

    public static double Pairs(int count) => count * (count - 1.0) / 2;

    /// <summary>Adding zero turns −0 into 0.</summary>
    private static ulong Bits(double value) => BitConverter.DoubleToUInt64Bits(value + 0.0);
}
