using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>
/// Some patients' terms, each cut into bins of about equal size, so that a tree can be grown from histograms. The bins
/// of all terms are numbered in one run, in which each has its slot.
/// </summary>
internal sealed class TermBins
{
    /// <summary>Enough values to place a quantile to about a hundredth.</summary>
    private const int SampleSize = 4096;

    // Patients × terms.
    private readonly ushort[] slots;

    public TermBins(RowMatrix design)
    {
        Thresholds = new double[design.Columns][];
        FirstSlots = new int[design.Columns + 1];
        slots = new ushort[design.Values.Length];
        for (var term = 0; term < design.Columns; term++)
        {
            var values = design.Column(term);
            Thresholds[term] = Cut(values, MostBins(design.Rows));
            FirstSlots[term + 1] = FirstSlots[term] + Thresholds[term].Length + 1;
            for (var i = 0; i < values.Length; i++)
                slots[i * design.Columns + term] = (ushort)(FirstSlots[term] + BinOf(Thresholds[term], values[i]));
        }
    }

    /// <summary>For each term, the upper ends of its bins but the last.</summary>
    public double[][] Thresholds { get; }

    /// <summary>The slot of each term's first bin, and then the number of slots.</summary>
    public int[] FirstSlots { get; }

    public int Terms => Thresholds.Length;

    public int SlotCount => FirstSlots[^1];

    /// <summary>The number of thresholds that lie below a value.</summary>
    public static int BinOf<T>(T[] thresholds, T value)
        where T : IComparable<T>
    {
        var found = thresholds.AsSpan().BinarySearch(value);
        return found < 0 ? ~found : found;
    }

    /// <summary>All of the values or an evenly spaced sample of them, in ascending order.</summary>
    public static double[] SortedSample(double[] values)
    {
        var sample = new double[Math.Min(SampleSize, values.Length)];
        for (var k = 0; k < sample.Length; k++)
            sample[k] = values[(long)k * values.Length / sample.Length];
        Array.Sort(sample);
        return sample;
    }

    /// <summary>The slot of each of a patient's terms.</summary>
    public ReadOnlySpan<ushort> SlotsOf(int patient) => slots.AsSpan(patient * Terms, Terms);

    public int TermOf(int slot)
    {
        var found = Array.BinarySearch(FirstSlots, slot);
        return found < 0 ? ~found - 1 : found;
    }

    /// <summary>Turns each slot's value into the sum up to it, over the bins of its term.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AccumulateWithinTerms(Span<double> bySlot)
    {
        for (var term = 0; term < Terms; term++)
        {
            var sum = 0.0;
            foreach (ref var value in bySlot[FirstSlots[term]..FirstSlots[term + 1]])
            {
                sum += value;
                value = sum;
            }
        }
    }

    /// <summary>
    /// The bins of one term × slots: the sums of two quantities over the patients up to that bin of the term, and up to
    /// that slot of the slot's term.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (RowMatrix Weights, RowMatrix Sums) JointHistograms(
        int term,
        int[] patients,
        double[] weights,
        double[] values
    )
    {
        var ofWeights = new RowMatrix(Thresholds[term].Length + 1, SlotCount);
        var ofValues = new RowMatrix(ofWeights.Rows, SlotCount);
        foreach (var patient in patients)
        {
            var own = SlotsOf(patient);
            var weightRow = ofWeights[own[term] - FirstSlots[term]];
            var valueRow = ofValues[own[term] - FirstSlots[term]];
            var weight = weights[patient];
            var value = values[patient];
            foreach (var slot in own)
            {
                weightRow[slot] += weight;
                valueRow[slot] += value;
            }
        }

        Accumulate(ofWeights);
        Accumulate(ofValues);
        return (ofWeights, ofValues);
    }

    private void Accumulate(RowMatrix histogram)
    {
        for (var row = 0; row < histogram.Rows; row++)
        {
            AccumulateWithinTerms(histogram[row]);
            if (row > 0)
                ShortVector.AddScaled(histogram[row], 1, histogram[row - 1]);
        }
    }

    /// <summary>Small samples cannot place a threshold finely, and are fitted many times over.</summary>
    private static int MostBins(int patients) =>
        patients switch
        {
            < 1000 => 16,
            < 10_000 => 32,
            _ => 64,
        };

    /// <summary>Each threshold lies midway between two values, so that a change of units moves no patient.</summary>
    private static double[] Cut(double[] values, int mostBins)
    {
        var sorted = SortedSample(values);
        int[] rises = [.. Enumerable.Range(1, sorted.Length - 1).Where(k => sorted[k] > sorted[k - 1])];
        if (rises.Length >= mostBins)
        {
            var quantiles = Enumerable.Range(1, mostBins - 1).Select(bin => bin * sorted.Length / mostBins);
            rises =
            [
                .. quantiles.Select(position => rises[Math.Min(BinOf(rises, position), rises.Length - 1)]).Distinct(),
            ];
        }

        return Array.ConvertAll(rises, k => sorted[k - 1] / 2 + sorted[k] / 2);
    }
}
