namespace Sojourn.Estimation;

/// <summary>
/// What is gained over treating nobody, if a share of the patients is treated, the most promising first.
/// </summary>
internal sealed record GainCurvePoint(double TreatedShare, ValueEstimate Gain);

/// <summary>The patients between two quantiles of the predicted gain.</summary>
/// <param name="PredictedGain">Their mean predicted gain, as a time.</param>
/// <param name="Gain">Their mean gain, from the scores.</param>
internal sealed record BenefitGroup(double FromShare, double ToShare, double PredictedGain, ValueEstimate Gain);

/// <summary>
/// Checks a learner's predicted gains against the scores. Each block of the validation is ranked by the model from the
/// blocks before it, so no patient's outcome has a say in their own rank.
/// </summary>
internal sealed class RankedGains
{
    private const int CurvePoints = 10;
    private const int Groups = 4;

    private readonly Cohort cohort;
    private readonly CohortScores scores;
    private readonly RankedOrder[] orders;

    /// <param name="predictions">For each order in turn, each patient's f, which is their gain as a share of τ.</param>
    public RankedGains(CohortScores scores, Preference preference, double[] predictions)
    {
        this.scores = scores;
        cohort = scores.Censoring.Cohort;
        RankedOrder Rank(ScoredBlocks scored, int order)
        {
            var own = predictions.AsSpan(order * cohort.Count, cohort.Count).ToArray();
            return new(scores.InOrder(order, preference), own, Quantiles(scored, own));
        }

        orders = [.. scores.Orders.Select(Rank)];
    }

    /// <summary>The Qini curve (Radcliffe, 2007), with pointwise intervals.</summary>
    public GainCurvePoint[] Curve()
    {
        double[] shares = [.. Enumerable.Range(1, CurvePoints).Select(point => (double)point / CurvePoints)];
        InfluenceFunction Gain(RankedOrder order, double share)
        {
            var mostPromising = new Policy(patient => Arms.IndexOf(treated: order.Quantiles[patient] > 1 - share));
            return order.Evaluator.Gain(mostPromising, over: Policy.Everyone(Arms.ControlIndex));
        }

        return
        [
            .. shares.Select(share => new GainCurvePoint(share, scores.MeanOverOrders(k => Gain(orders[k], share)))),
        ];
    }

    /// <summary>The quarters, from the least predicted gain to the greatest.</summary>
    public BenefitGroup[] Quarters()
    {
        var groups = new BenefitGroup[Groups];
        for (var group = 0; group < Groups; group++)
        {
            var from = (double)group / Groups;
            var to = (double)(group + 1) / Groups;
            PolicyEvaluator Members(RankedOrder order) =>
                order.Evaluator with
                {
                    Patients = Array.FindAll(order.Evaluator.Patients, i =>
                        order.Quantiles[i] > from && order.Quantiles[i] <= to
                    ),
                };

            var predicted = orders.Average(order => Members(order).Patients.Average(i => order.Predictions[i]));
            var gain = scores.MeanOverOrders(k => Members(orders[k]).EachArm().Difference);
            groups[group] = new(from, to, cohort.Tau * predicted, gain);
        }

        return groups;
    }

    /// <summary>
    /// Each scored patient's place in their block, between 0 and 1. Equals stay in their random order.
    /// </summary>
    private double[] Quantiles(ScoredBlocks order, double[] predictions)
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

    private sealed record RankedOrder(PolicyEvaluator Evaluator, double[] Predictions, double[] Quantiles);
}
