namespace Sojourn.Estimation;

/// <summary>
/// What is gained over treating nobody, if a share of the patients is treated, the most promising first.
/// </summary>
internal sealed record GainCurvePoint(double TreatedShare, ValueEstimate Gain);

/// <summary>The patients between two quantiles of the predicted gain.</summary>
/// <param name="Predicted">Their mean predicted gain, as a time.</param>
/// <param name="Gain">Their mean gain, from the scores.</param>
internal sealed record BenefitGroup(double From, double To, double Predicted, ValueEstimate Gain);

/// <summary>
/// Checks a learner's predicted gains against the scores. Each block of the validation is ranked by the model from the
/// blocks before it, so no patient's outcome has a say in their own rank.
/// </summary>
internal sealed class RankedGains
{
    private const int CurvePoints = 10;
    private const int Groups = 4;

    private readonly Cohort cohort;
    private readonly Ranking[] rankings;

    /// <param name="predictions">For each order in turn, each patient's f, which is their gain as a share of τ.</param>
    public RankedGains(Cohort cohort, ScoredOrder[] orders, Preference preference, double[] predictions)
    {
        this.cohort = cohort;
        rankings = Array.ConvertAll(orders, order =>
        {
            var own = predictions.AsSpan(order.Index * cohort.Count, cohort.Count).ToArray();
            return new Ranking(order.Scored, order.Table.Under(preference), own, Quantiles(order, own));
        });
    }

    /// <summary>The Qini curve (Radcliffe, 2007), with pointwise intervals.</summary>
    public GainCurvePoint[] Curve()
    {
        double[] shares = [.. Enumerable.Range(1, CurvePoints).Select(point => (double)point / CurvePoints)];
        InfluenceFunction Gain(Ranking ranking, double share)
        {
            InfluenceFunction Value(Func<int, bool> treats) =>
                InfluenceFunction.OfScores(cohort, ranking.Scored, ranking.Scores, i => Arms.IndexOf(treats(i)));

            return Value(patient => ranking.Quantiles[patient] > 1 - share).Minus(Value(_ => false));
        }

        return [.. shares.Select(share => new GainCurvePoint(share, Average(ranking => Gain(ranking, share))))];
    }

    /// <summary>The quarters, from the least predicted gain to the greatest.</summary>
    public BenefitGroup[] Quarters()
    {
        var groups = new BenefitGroup[Groups];
        for (var group = 0; group < Groups; group++)
        {
            var from = (double)group / Groups;
            var to = (double)(group + 1) / Groups;
            int[] Members(Ranking ranking) =>
                Array.FindAll(ranking.Scored, i => ranking.Quantiles[i] > from && ranking.Quantiles[i] <= to);

            var predicted = rankings.Average(ranking => Members(ranking).Average(i => ranking.Predictions[i]));
            var gain = Average(ranking => InfluenceFunction.OfMeanGain(cohort, Members(ranking), ranking.Scores));
            groups[group] = new(from, to, cohort.Tau * predicted, gain);
        }

        return groups;
    }

    /// <summary>
    /// Each scored patient's place in their block, between 0 and 1. Equals stay in their random order.
    /// </summary>
    private double[] Quantiles(ScoredOrder order, double[] predictions)
    {
        var quantiles = new double[cohort.Count];
        foreach (var block in order.Blocks)
        {
            // Rounded, so that the processor cannot decide between predictions that are equal.
            foreach (var (rank, patient) in block.OrderBy(i => Math.Round(predictions[i], 12)).Index())
                quantiles[patient] = (rank + 0.5) / block.Length;
        }

        return quantiles;
    }

    private ValueEstimate Average(Func<Ranking, InfluenceFunction> estimate) =>
        EstimateFamily.AverageOf(Array.ConvertAll(rankings, ranking => estimate(ranking)));

    private sealed record Ranking(int[] Scored, ArmScores Scores, double[] Predictions, double[] Quantiles);
}
