namespace Sojourn.Estimation;

/// <summary>
/// Predicts a patient's time in each state under each arm. The level comes from the transition model, and the
/// difference between the arms from a blend for each state, so it holds for any preference. For the rule's own
/// preference that difference is worth exactly the rule's f. All times in here are shares of τ. An array of gains has
/// each state's for the first contrast, then for the next, and so on.
/// </summary>
/// <param name="Worth">The rule's preference.</param>
/// <param name="Gains">The rule's prediction of each contrast.</param>
/// <param name="StateGains">The gain in each state's time. Empty where there are two, and f settles both.</param>
/// <param name="Spread">How precise the trial is.</param>
internal sealed record Forecast(
    TransitionModel Transitions,
    double[] Worth,
    Blend[] Gains,
    Blend[] StateGains,
    ForecastSpread Spread
)
{
    /// <summary>A sum of squares below this is 0 but for rounding.</summary>
    private const double Negligible = 1e-24;

    private int StateCount => Worth.Length;

    public PredictedTimes For(ReadOnlySpan<double> covariates)
    {
        var gains = GainsByState(covariates);
        var levels = Levels(covariates);
        ShortVector.AddScaled(levels, 1, Spread.LevelShifts);
        MakePossible(levels, gains);

        double[][] times =
        [
            .. Departures(gains)
                .Select(ofArm => levels.Zip(ofArm, (level, more) => Transitions.Tau * (level + more)).ToArray()),
        ];
        return new(times, gains, Transitions.Tau, Spread);
    }

    /// <summary>The mean of the arms' times in each state, by the transition model alone.</summary>
    public double[] Levels(ReadOnlySpan<double> covariates)
    {
        var times = Transitions.ExpectedTimes(covariates);
        return [.. Enumerable.Range(0, StateCount).Select(state => times.Column(state).Average() / Transitions.Tau)];
    }

    public double[] GainsByState(ReadOnlySpan<double> covariates)
    {
        var gains = new double[Gains.Length * StateCount];
        for (var contrast = 0; contrast < Gains.Length; contrast++)
            GainsIn(contrast, covariates).CopyTo(gains, contrast * StateCount);
        return gains;
    }

    /// <summary>
    /// The states' predictions g, moved as little as possible so that Σ g = 0 and w′g = f. A state moves in proportion
    /// to the variance v of its scores: first along v, and then along v·(w − w̄), which leaves the sum as it is.
    /// </summary>
    private double[] GainsIn(int contrast, ReadOnlySpan<double> covariates)
    {
        var first = contrast * StateCount;
        var gains = new double[StateCount];
        for (var state = 0; StateGains.Length > 0 && state < StateCount; state++)
            gains[state] = StateGains[first + state].Evaluate(covariates);

        double[] variances = [.. Enumerable.Range(first, StateCount).Select(gain => Spread.OfMeanGain[gain][gain])];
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
            var shortfall = Gains[contrast].Evaluate(covariates) - ShortVector.Dot(Worth, gains);
            ShortVector.AddScaled(gains, shortfall / worthOfDirection, direction);
        }

        return gains;
    }

    /// <summary>Arms × states: how far each arm's time is above the level.</summary>
    private double[][] Departures(double[] gains)
    {
        var contrasts = new Contrasts(Transitions.ArmCount);
        double Departure(int arm, int state) =>
            contrasts.Indices.Sum(contrast => contrasts.Code(contrast, arm) * gains[contrast * StateCount + state]);

        var states = Enumerable.Range(0, StateCount);
        return
        [
            .. Enumerable
                .Range(0, contrasts.ArmCount)
                .Select(arm => states.Select(state => Departure(arm, state)).ToArray()),
        ];
    }

    /// <summary>
    /// No time may be negative, and each arm's must add up to τ. So every level is made at least as large as any arm
    /// falls short of it, at the cost of the other levels. The gains change only if no levels could allow them.
    /// </summary>
    private void MakePossible(double[] levels, double[] gains)
    {
        var departures = Departures(gains);
        double[] least = [.. Enumerable.Range(0, StateCount).Select(state => -departures.Min(ofArm => ofArm[state]))];
        var needed = least.Sum();
        if (needed > 1)
        {
            ShortVector.Scale(gains, 1 / needed);
            ShortVector.Scale(least, 1 / needed);
        }

        double[] spare = [.. levels.Zip(least, (level, floor) => Math.Max(0, level - floor))];
        var factor = Math.Max(0, 1 - needed) / Math.Max(Negligible, spare.Sum());
        for (var state = 0; state < levels.Length; state++)
            levels[state] = least[state] + factor * spare[state];
    }
}

/// <summary>What a forecast keeps of its trial. Each matrix is gains × gains, and times are shares of τ.</summary>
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
