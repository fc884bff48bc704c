namespace Sojourn.Estimation;

/// <summary>
/// Turns a rule's decision value f into an arm. For an augmented rule f is the predicted gain from treatment. A rule
/// for several arms has a predicted gain for each, and gives the arm with the greatest.
/// </summary>
internal static class ArmChoice
{
    /// <summary>With binary covariates f is often exactly 0, which must mean "treat" whatever the rounding.</summary>
    private const double Threshold = -1e-6;

    public static bool Treats(double decisionValue) => decisionValue > Threshold;

    public static int ArmFor(double decisionValue) => Arms.IndexOf(Treats(decisionValue));

    /// <param name="gains">One for each contrast.</param>
    public static int ArmFor(double[] gains) =>
        gains is [var gain] ? ArmFor(gain) : Best(gains, Enumerable.Range(0, gains.Length));

    /// <summary>The best of some arms. Of those that differ only by rounding, it is the first.</summary>
    /// <param name="gains">One for each contrast.</param>
    public static int Best(double[] gains, IEnumerable<int> among)
    {
        if (gains is [var gain])
            return among.Contains(ArmFor(gain)) ? ArmFor(gain) : among.First();

        var greatest = among.Max(arm => gains[arm]);
        return among.First(arm => Treats(gains[arm] - greatest));
    }

    /// <summary>f: the one gain of two arms, or else the lead of the best of some arms over the next.</summary>
    public static double DecisionValue(double[] gains, IEnumerable<int> among)
    {
        if (gains is [var gain])
            return gain;

        double[] descending = [.. among.Select(arm => gains[arm]).OrderDescending()];
        return descending is [var best, var next, ..] ? best - next : 0;
    }
}
