using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// Predicts a patient's time in each state under each arm. The level comes from the transition model, and the
/// difference between the arms from a blend for each state, so it holds for any preference. For the rule's own
/// preference that difference is worth exactly the rule's f. All times in here are shares of τ.
/// </summary>
/// <param name="Worth">The rule's preference.</param>
/// <param name="Gain">The rule's f.</param>
/// <param name="StateGains">The gain in each state's time. Empty where there are two, and f settles both.</param>
/// <param name="Spread">How precise the trial is.</param>
internal sealed record Forecast(
    TransitionModel Transitions,
    double[] Worth,
    Blend Gain,
    Blend[] StateGains,
    ForecastSpread Spread
)
{
    /// <summary>A sum of squares below this is 0 but for rounding.</summary>
    private const double Negligible = 1e-24;

    private int StateCount => Worth.Length;

    public PatientForecast For(ReadOnlySpan<double> covariates)
    {
        var gains = GainsByState(covariates);
        var levels = Levels(covariates);
        ShortVector.AddScaled(levels, 1, Spread.LevelShifts);
        MakePossible(levels, gains);

        double[] Under(int arm) =>
            [.. levels.Zip(gains, (level, gain) => Transitions.Tau * (level + Arms.Sign(arm) * gain / 2))];
        return new([Under(Arms.TreatedIndex), Under(Arms.ControlIndex)], gains, Transitions.Tau, Spread);
    }

    /// <summary>The mean of the two arms' times in each state, by the transition model alone.</summary>
    public double[] Levels(ReadOnlySpan<double> covariates)
    {
        var levels = Transitions.ExpectedTimes(Arms.TreatedIndex, covariates);
        ShortVector.AddScaled(levels, 1, Transitions.ExpectedTimes(Arms.ControlIndex, covariates));
        ShortVector.Scale(levels, 0.5 / Transitions.Tau);
        return levels;
    }

    /// <summary>
    /// The states' predictions g, moved as little as possible so that Σ g = 0 and w′g = f. A state moves in proportion
    /// to the variance v of its scores: first along v, and then along v·(w − w̄), which leaves the sum as it is.
    /// </summary>
    public double[] GainsByState(ReadOnlySpan<double> covariates)
    {
        var gains = new double[StateCount];
        for (var state = 0; state < StateGains.Length; state++)
            gains[state] = StateGains[state].Evaluate(covariates);

        double[] variances = [.. Enumerable.Range(0, StateCount).Select(state => Spread.OfMeanGain[state][state])];
        var total = variances.Sum();
        if (total < Negligible)
            variances = [.. Worth.Select(_ => 1.0 / StateCount)];
        else
            ShortVector.Scale(variances, 1 / total);
        ShortVector.AddScaled(gains, -gains.Sum(), variances);

        var meanWorth = ShortVector.Dot(variances, Worth);
        double[] direction = [.. variances.Zip(Worth, (variance, worth) => variance * (worth - meanWorth))];
        var worthOfDirection = ShortVector.Dot(direction, Worth);
        if (worthOfDirection > Math.Sqrt(Negligible))
        {
            var shortfall = Gain.Evaluate(covariates) - ShortVector.Dot(Worth, gains);
            ShortVector.AddScaled(gains, shortfall / worthOfDirection, direction);
        }

        return gains;
    }

    /// <summary>
    /// No time may be negative, and each arm's must add up to τ. So every level is made at least half its gain, at the
    /// cost of the other levels. The gains change only if they are more than any two patients could differ by.
    /// </summary>
    private static void MakePossible(double[] levels, double[] gains)
    {
        var needed = gains.Sum(Math.Abs) / 2;
        if (needed > 1)
            ShortVector.Scale(gains, 1 / needed);

        double[] spare = [.. levels.Zip(gains, (level, gain) => Math.Max(0, level - Math.Abs(gain) / 2))];
        var factor = Math.Max(0, 1 - needed) / Math.Max(Negligible, spare.Sum());
        for (var state = 0; state < levels.Length; state++)
            levels[state] = Math.Abs(gains[state]) / 2 + factor * spare[state];
    }
}

/// <summary>What a forecast keeps of its trial. Each matrix is states × states, and times are shares of τ.</summary>
/// <param name="LevelShifts">What brings the transition model's mean level in each state to that of the scores.</param>
/// <param name="OfMeanGain">The covariance of the trial's estimates of the mean gain in each state.</param>
/// <param name="OfMisses">The mean products of the errors that left-out predictions made in groups of patients.</param>
/// <param name="MeanPrediction">The mean predicted gain in each state, over the trial's patients.</param>
/// <param name="OfPredictions">The covariance of those predictions.</param>
internal sealed record ForecastSpread(
    double[] LevelShifts,
    RowMatrix OfMeanGain,
    RowMatrix OfMisses,
    double[] MeanPrediction,
    RowMatrix OfPredictions
);
