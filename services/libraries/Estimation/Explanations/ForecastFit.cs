using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>Fits a <see cref="Forecast"/> around a rule that was learned from the whole cohort.</summary>
internal static class ForecastFit
{
    /// <summary>Means over the patients' predictions are taken from at most this many of them.</summary>
    private const int MostPatients = 4000;

    /// <summary>The predictions are checked against the scores in so many groups.</summary>
    private const int CheckedGroups = 6;

    /// <param name="fitBlend">Fits a blend to the gains under some worth of each state.</param>
    public static Forecast Around(
        FittedBlend rule,
        Preference preference,
        Cohort cohort,
        CrossFittedTransitions models,
        Func<double[], FittedBlend> fitBlend
    )
    {
        var states = preference.Values.Length;
        double[][] singleStates = [.. Enumerable.Range(0, states).Select(state => Indicator(state, states))];
        var isSettledByRule = preference.Values is [var first, var second] && first != second;
        var stateGains = isSettledByRule ? [] : Array.ConvertAll(singleStates, worth => fitBlend(worth));

        var scores = Array.ConvertAll(singleStates, models.Gains);
        var leftOut = isSettledByRule
            ? OfTwoStates(rule.LeftOut, preference)
            : Array.ConvertAll(stateGains, each => each.LeftOut);
        var ofMeanGain = Moments(scores).Covariance;
        ShortVector.Scale(ofMeanGain.Values, 1.0 / (cohort.Count - 1));

        // The predictions do not depend on the rest of the spread, which is made from them.
        var partial = new ForecastSpread(
            LevelShifts: [],
            ofMeanGain,
            Misses(scores, leftOut, rule.LeftOut),
            MeanPrediction: [],
            OfPredictions: new(0, 0)
        );
        var forecast = new Forecast(
            models.Whole,
            preference.Values,
            rule.Blend,
            Array.ConvertAll(stateGains, each => each.Blend),
            partial
        );
        var patients = Folds.Draw(cohort.Seed, cohort.Count, MostPatients);
        var predicted = Moments(ByState(Array.ConvertAll(patients, i => forecast.GainsByState(cohort.Design[i]))));
        var levels = Moments(ByState(Array.ConvertAll(patients, i => forecast.Levels(cohort.Design[i]))));

        double[] shifts = [.. singleStates.Zip(levels.Means, (worth, level) => models.MeanLevel(worth) - level)];
        var spread = partial with
        {
            LevelShifts = shifts,
            MeanPrediction = predicted.Means,
            OfPredictions = predicted.Covariance,
        };
        return forecast with { Spread = spread };
    }

    /// <summary>What one of two states gains the other loses, so f = (w₁ − w₂)·g₁ gives both.</summary>
    private static double[][] OfTwoStates(double[] predictions, Preference preference)
    {
        var difference = preference.Values[0] - preference.Values[1];
        return
        [
            Array.ConvertAll(predictions, f => f / difference),
            Array.ConvertAll(predictions, f => -f / difference),
        ];
    }

    /// <summary>
    /// States × states: the mean of r·r′ over groups of patients with like predictions, where r is a group's mean score
    /// less its mean left-out prediction. It holds both the chance in a group and any bias of the model there.
    /// </summary>
    /// <param name="ranking">The rule's left-out f, by which the patients are grouped.</param>
    private static RowMatrix Misses(double[][] scores, double[][] leftOut, double[] ranking)
    {
        // Rounded, so that the processor cannot decide between predictions that are equal.
        var ranked = Enumerable.Range(0, ranking.Length).OrderBy(i => Math.Round(ranking[i], 12));
        var groups = ranked
            .Index()
            .GroupBy(each => (long)each.Index * CheckedGroups / ranking.Length, each => each.Item)
            .ToArray();
        var products = new RowMatrix(scores.Length, scores.Length);
        foreach (var group in groups)
        {
            double[] misses =
            [
                .. scores.Zip(leftOut, (score, predicted) => group.Average(i => score[i] - predicted[i])),
            ];
            foreach (var (state, miss) in misses.Index())
                ShortVector.AddScaled(products[state], miss / groups.Length, misses);
        }

        return products;
    }

    private static double[] Indicator(int state, int states) =>
        [.. Enumerable.Range(0, states).Select(each => each == state ? 1.0 : 0)];

    private static double[][] ByState(double[][] byPatient) =>
        [.. Enumerable.Range(0, byPatient[0].Length).Select(state => Array.ConvertAll(byPatient, row => row[state]))];

    /// <summary>The means of some columns, and their covariance with the divisor n.</summary>
    private static (double[] Means, RowMatrix Covariance) Moments(double[][] columns)
    {
        var means = Array.ConvertAll(columns, column => column.Average());
        double[][] centred = [.. columns.Zip(means, (column, mean) => Array.ConvertAll(column, value => value - mean))];
        var covariance = new RowMatrix(columns.Length, columns.Length);
        for (var a = 0; a < columns.Length; a++)
        {
            for (var b = 0; b < columns.Length; b++)
                covariance[a][b] = ShortVector.Dot(centred[a], centred[b]) / centred[a].Length;
        }

        return (means, covariance);
    }
}
