using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>
/// Some patients' gains, as a regression sees them: less their mean, and over their deviation. In these units
/// a patient's weight is the inverse of their variance, so one prior suits every trial.
/// </summary>
internal sealed class StandardGains
{
    /// <summary>
    /// Gains are shares of τ. A deviation below this is rounding, and nothing can be learned from it.
    /// </summary>
    public const double LeastDeviation = 1e-9;

    /// <param name="members">The patients to learn from. All others get the weight 0.</param>
    public StandardGains(double[] gains, double[] weights, int[] members)
    {
        Members = members;
        Weights = new double[gains.Length];
        foreach (var i in members)
            Weights[i] = weights[i];

        Mean = ShortVector.Dot(Weights, gains) / TensorPrimitives.Sum<double>(Weights);
        Values = new double[gains.Length];
        WeightedValues = new double[gains.Length];
        TensorPrimitives.Subtract(gains, Mean, Values);
        TensorPrimitives.Multiply(Values, Weights, WeightedValues);
        Deviation = Math.Max(LeastDeviation, Math.Sqrt(ShortVector.Dot(WeightedValues, Values) / members.Length));
        ShortVector.Scale(Values, 1 / Deviation);
        ShortVector.Scale(WeightedValues, 1 / Deviation);
    }

    public int[] Members { get; }

    public double Mean { get; }

    public double Deviation { get; }

    /// <summary>w, for every patient.</summary>
    public double[] Weights { get; }

    /// <summary>y, for every patient.</summary>
    public double[] Values { get; }

    /// <summary>w·y.</summary>
    public double[] WeightedValues { get; }
}
