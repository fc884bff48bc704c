namespace Sojourn.Estimation;

/// <summary>
/// How strong an unmeasured confounder must be to undo a verdict, as E-values (VanderWeele and Ding, 2017). It would
/// have to go with the arm, and with the mean outcome, each by a ratio of at least this much, beyond the measured
/// covariates.
/// </summary>
/// <param name="EValue">To bring the estimate to 0.</param>
/// <param name="EValueOfLimit">To bring the confidence limit that the verdict rests on to 0.</param>
/// <param name="OfTimeLost">
/// Whether the outcome is the time lost, which is the greatest possible value less the value. Otherwise it is the
/// value, less the least possible. The smaller of the two is taken, as a risk ratio is taken for the rarer outcome.
/// </param>
public sealed record ConfoundingStrength(double EValue, double EValueOfLimit, bool OfTimeLost)
{
    /// <summary>
    /// Beyond this a ratio says nothing more, and estimates that are out of bounds could make it infinite.
    /// </summary>
    private const double GreatestRatio = 100;

    /// <param name="worse">The value of what the verdict's choice is compared with.</param>
    /// <param name="gain">That choice's gain over it.</param>
    /// <param name="limit">The lower confidence limit of the gain.</param>
    internal static ConfoundingStrength Of(double worse, double gain, double limit, Preference preference, double tau)
    {
        var middle = worse + gain / 2;
        var lost = tau * preference.Values.Max() - middle;
        var kept = middle - tau * preference.Values.Min();
        double EValueOf(double difference)
        {
            var smaller = Math.Min(lost, kept) - difference / 2;
            var ratio = smaller > 0 ? Math.Min(GreatestRatio, 1 + difference / smaller) : GreatestRatio;
            return ratio + Math.Sqrt(ratio * (ratio - 1));
        }

        return new(EValueOf(gain), EValueOf(limit), OfTimeLost: lost <= kept);
    }
}
