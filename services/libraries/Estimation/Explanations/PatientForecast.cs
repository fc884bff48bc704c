using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>What one patient can expect under each arm, for any preference.</summary>
/// <param name="times">Arms × states: the expected time up to τ.</param>
/// <param name="gains">For each state, the treated arm's time less the control arm's, as a share of τ.</param>
internal sealed class PatientForecast(double[][] times, double[] gains, double tau, ForecastSpread spread)
{
    /// <summary>Predictions whose variance is below this, in shares of τ, are all the same.</summary>
    private const double LeastVariance = 1e-16;

    /// <summary>A state whose time differs by less than this share of τ cannot turn the advice.</summary>
    private const double LeastGain = 1e-9;

    public double[] TimesUnder(int arm) => times[arm];

    public double ValueUnder(int arm, Preference preference) => ShortVector.Dot(preference.Values, times[arm]);

    /// <summary>
    /// The gain from the treated arm as a share of τ, which is the rule's f under its own preference.
    /// </summary>
    public double DecisionValue(Preference preference) => ShortVector.Dot(preference.Values, gains);

    /// <summary>
    /// The gain from the treated arm. Its variance has two parts. One is that of a line fitted to the trial's scores
    /// against their predictions f, at this patient's f: Var(mean gain)·(1 + (f − f̄)²/Var f). The other is the mean
    /// square by which left-out predictions missed in groups of like patients. So the interval is for the mean gain of
    /// the patients who get this prediction, which is all that a trial can check.
    /// </summary>
    public ValueEstimate Gain(Preference preference)
    {
        var worth = preference.Values;
        double UnderWorth(RowMatrix byState) => Math.Max(0, ShortVector.Dot(worth, byState.Times(worth)));

        var gain = DecisionValue(preference);
        var distance = gain - ShortVector.Dot(worth, spread.MeanPrediction);
        var predictionVariance = UnderWorth(spread.OfPredictions);
        var leverage = 1 + (predictionVariance > LeastVariance ? distance * distance / predictionVariance : 0);
        var variance = leverage * UnderWorth(spread.OfMeanGain) + UnderWorth(spread.OfMisses);
        return new(tau * gain, tau * Math.Sqrt(variance), SimultaneousBand.Pointwise);
    }

    /// <summary>
    /// The weight of one state at which the arms are worth the same, if the other weights stay; null if that is not
    /// strictly between 0 and 1.
    /// </summary>
    public double? TurningWeight(Preference preference, int state)
    {
        if (Math.Abs(gains[state]) < LeastGain)
            return null;

        const double rounding = 1e-6;
        var weight = preference.Values[state] - DecisionValue(preference) / gains[state];
        return weight is > rounding and < 1 - rounding ? weight : null;
    }
}
