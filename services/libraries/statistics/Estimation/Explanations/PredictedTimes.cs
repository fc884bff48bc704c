namespace Sojourn.Estimation;

/// <summary>What one patient can expect under each arm, for any preference.</summary>
/// <param name="times">Arms × states: the expected time up to τ.</param>
/// <param name="gains">For each contrast in turn, the gain in each state's time, as a share of τ.</param>
internal sealed class PredictedTimes(double[][] times, double[] gains, double tau, ForecastSpread spread)
{
    /// <summary>Predictions whose variance is below this, in shares of τ, are all the same.</summary>
    private const double LeastVariance = 1e-16;

    /// <summary>A state whose time differs by less than this share of τ cannot turn the advice.</summary>
    private const double LeastGain = 1e-9;

    public double[] TimesUnder(int arm) => times[arm];

    public double ValueUnder(int arm, Preference preference) => ShortVector.Dot(preference.Values, times[arm]);

    /// <summary>Each contrast's gain as a share of τ. Under the rule's own preference these are the rule's.</summary>
    public double[] Gains(Preference preference) =>
        [.. gains.Chunk(preference.Values.Length).Select(byState => ShortVector.Dot(preference.Values, byState))];

    /// <summary>
    /// The gain of one arm over another. Its variance has two parts. One is that of a line fitted to the trial's scores
    /// against their predictions f, at this patient's f: Var(mean gain)·(1 + (f − f̄)²/Var f). The other is the mean
    /// square by which left-out predictions missed in groups of like patients. So the interval is for the mean gain of
    /// the patients who get this prediction, which is all that a trial can check.
    /// </summary>
    public ValueEstimate Gain(Preference preference, int arm = Arms.TreatedIndex, int other = Arms.ControlIndex)
    {
        var worth = WorthOfGains(preference.Values, arm, other);
        double UnderWorth(RowMatrix byState) => Math.Max(0, ShortVector.Dot(worth, byState.Times(worth)));

        var gain = ShortVector.Dot(worth, gains);
        var distance = gain - ShortVector.Dot(worth, spread.MeanPrediction);
        var predictionVariance = UnderWorth(spread.OfPredictions);
        var leverage = 1 + (predictionVariance > LeastVariance ? distance * distance / predictionVariance : 0);
        var variance = leverage * UnderWorth(spread.OfMeanGain) + UnderWorth(spread.OfMisses);
        return new(tau * gain, tau * Math.Sqrt(variance), SimultaneousBand.Pointwise);
    }

    /// <summary>
    /// The weight of one state at which two arms are worth the same, if the other weights stay; null if that is not
    /// strictly between 0 and 1.
    /// </summary>
    public double? TurningWeight(
        Preference preference,
        int state,
        int arm = Arms.TreatedIndex,
        int other = Arms.ControlIndex
    )
    {
        var gainInState = (times[arm][state] - times[other][state]) / tau;
        if (Math.Abs(gainInState) < LeastGain)
            return null;

        const double rounding = 1e-6;
        var gain = (ValueUnder(arm, preference) - ValueUnder(other, preference)) / tau;
        var weight = preference.Values[state] - gain / gainInState;
        return weight is > rounding and < 1 - rounding ? weight : null;
    }

    /// <summary>What each of the gains counts towards the value of one arm less that of another.</summary>
    private double[] WorthOfGains(double[] worth, int arm, int other)
    {
        var contrasts = new Contrasts(times.Length);
        var factors = contrasts.Indices.Select(each => contrasts.Code(each, arm) - contrasts.Code(each, other));
        return [.. factors.SelectMany(_ => worth, (factor, ofState) => factor * ofState)];
    }
}
