namespace Sojourn.Estimation;

/// <summary>Fits a <see cref="Forecast"/> around a rule that was learned from the whole cohort.</summary>
internal static class ForecastFit
{
    /// <summary>Means over the patients' predictions are taken from at most this many of them.</summary>
    private const int MostPatients = 4000;

    /// <summary>The predictions are checked against the scores in so many groups.</summary>
    private const int CheckedGroups = 6;

    /// <param name="fitBlends">Fits a blend to each contrast's gains under some worth of each state.</param>
    public static Forecast Around(
        FittedBlend[] rule,
        Preference preference,
        Cohort cohort,
        CrossFittedTransitions models,
        Func<double[], FittedBlend[]> fitBlends
    )
    {
        var states = preference.Values.Length;
        double[][] singleStates = [.. Enumerable.Range(0, states).Select(state => Indicator(state, states))];
        var isSettledByRule = preference.Values is [var first, var second] && first != second;
        var stateGains = isSettledByRule ? [] : ContrastByContrast(Array.ConvertAll(singleStates, fitBlends.Invoke));

        var scores = ContrastByContrast(Array.ConvertAll(singleStates, models.GainsInTarget));
        var leftOut = isSettledByRule
            ? [.. rule.SelectMany(each => OfTwoStates(each.LeftOut, preference))]
            : Array.ConvertAll(stateGains, each => each.LeftOut);
        // The predictions do not depend on the rest of the spread, which is made from them.
        var partial = new ForecastSpread(
            LevelShifts: [],
            cohort.Sampling.CovarianceOfMeans(scores),
            Misses(scores, leftOut, Ranking(rule)),
            MeanPrediction: [],
            OfPredictions: new(0, 0)
        );
        var forecast = new Forecast(
            models.Whole,
            preference.Values,
            Array.ConvertAll(rule, each => each.Blend),
            Array.ConvertAll(stateGains, each => each.Blend),
            partial
        );
        var patients = cohort.Sampling.Draw(MostPatients);
        var predicted = Moments.Of(
            Transposed(Array.ConvertAll(patients, i => forecast.GainsByState(cohort.Design[i])))
        );
        var memberships = Array.ConvertAll(patients, cohort.PropensityModel.Target.Membership);
        var levels = Transposed(Array.ConvertAll(patients, i => forecast.Levels(cohort.Design[i])))
            .Select(ofState => ofState.Zip(memberships, (level, weight) => weight * level).Sum() / memberships.Sum());
        double[] shifts = [.. singleStates.Zip(levels, (worth, level) => models.MeanLevel(worth) - level)];
        var spread = partial with
        {
            LevelShifts = shifts,
            MeanPrediction = predicted.Means,
            OfPredictions = predicted.Covariance,
        };
        return forecast with { Spread = spread };
    }

    /// <summary>From states × contrasts, to each state for the first contrast, then for the next, and so on.</summary>
    private static T[] ContrastByContrast<T>(T[][] byState) =>
        [.. byState[0].SelectMany((_, contrast) => byState.Select(ofState => ofState[contrast]))];

    /// <summary>
    /// A number that is near for patients with like predictions: the left-out f, or with several arms, the arm that
    /// they get and then its lead.
    /// </summary>
    private static double[] Ranking(FittedBlend[] rule)
    {
        if (rule is [var only])
            return only.LeftOut;

        var arms = Enumerable.Range(0, rule.Length);
        var byPatient = Transposed(Array.ConvertAll(rule, each => each.LeftOut));
        return Array.ConvertAll(byPatient, gains =>
            ArmChoice.ArmFor(gains) + Math.Min(1, ArmChoice.DecisionValue(gains, arms))
        );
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
    /// Gains × gains: the mean of r·r′ over groups of patients with like predictions, where r is a group's mean score
    /// less its mean left-out prediction. It holds both the chance in a group and any bias of the model there.
    /// </summary>
    /// <param name="ranking">That by which the patients are grouped.</param>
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

    private static double[][] Transposed(double[][] rows) =>
        [.. Enumerable.Range(0, rows[0].Length).Select(column => Array.ConvertAll(rows, row => row[column]))];
}
