namespace Sojourn.Estimation;

/// <summary>
/// The comparisons of arms that are modelled. Two arms have one: treated less control. More have one for each arm: that
/// arm less the mean of all, so that no arm is a reference whose luck enters every comparison.
/// </summary>
internal readonly record struct Contrasts(int ArmCount)
{
    public int Count => ArmCount == 2 ? 1 : ArmCount;

    public int[] Indices => [.. Enumerable.Range(0, Count)];

    /// <summary>
    /// An arm's centred indicator, which for two arms is ±½. An arm's value less the mean of all is Σ code·gain.
    /// </summary>
    public double Code(int contrast, int arm) => (arm == contrast ? 1 : 0) - 1.0 / ArmCount;

    /// <summary>A contrast of the arms' values.</summary>
    public double Gain(int contrast, ReadOnlySpan<double> byArm) =>
        ArmCount == 2
            ? byArm[Arms.TreatedIndex] - byArm[Arms.ControlIndex]
            : byArm[contrast] - System.Numerics.Tensors.TensorPrimitives.Sum(byArm) / ArmCount;
}
