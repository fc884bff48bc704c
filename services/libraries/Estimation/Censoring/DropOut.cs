using MathNet.Numerics.Distributions;

namespace Sojourn.Estimation;

/// <summary>Censoring before τ in each arm, and the log-rank test that its hazard is the same in both, as the pooled model assumes.</summary>
/// <param name="Z">Positive if the treated arm loses more.</param>
internal sealed record DropOut(int Treated, int Control, double Z)
{
    public double PValue => 2 * Normal.CDF(0, 1, -Math.Abs(Z));

    public static DropOut Of(Cohort cohort)
    {
        var (order, ends) = (cohort.FollowUp.Order, cohort.FollowUp.Ends);
        int treatedAtRisk = cohort.TreatedCount, treated = 0, all = 0;
        double expected = 0, variance = 0;
        for (int first = 0, next = 0; first < order.Length; first = next)
        {
            var (atRisk, share, censored) = (order.Length - first, (double)treatedAtRisk / (order.Length - first), 0);
            for (; next < order.Length && ends[order[next]] == ends[order[first]]; next++)
            {
                var (isTreated, isCensored) = (cohort.IsTreated[order[next]], cohort.FollowUp.Endings[order[next]] == Ending.Censored);
                treatedAtRisk -= isTreated ? 1 : 0;
                censored += isCensored ? 1 : 0;
                treated += isTreated && isCensored ? 1 : 0;
            }

            all += censored;
            expected += censored * share;
            variance += censored * share * (1 - share) * (atRisk - censored) / Math.Max(1, atRisk - 1);
        }

        return new(treated, all - treated, variance > 0 ? (treated - expected) / Math.Sqrt(variance) : 0);
    }
}
