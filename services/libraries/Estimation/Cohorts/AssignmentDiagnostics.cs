using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>How far a term differs between the arms: the treated mean less the control mean, in standard deviations.</summary>
/// <param name="Term">The term's name.</param>
/// <param name="Unweighted">As observed.</param>
/// <param name="Weighted">After each patient is weighted by the inverse probability of their arm.</param>
public sealed record TermBalance(string Term, double Unweighted, double Weighted);

/// <summary>Whether the two arms hold comparable patients.</summary>
/// <param name="LeastProbability">The least probability of the treated arm.</param>
/// <param name="GreatestProbability">The greatest.</param>
/// <param name="ExtremeShare">The share of patients whose probability is below 0.05 or above 0.95.</param>
/// <param name="Balance">The balance of each covariate and confounder.</param>
public sealed record AssignmentDiagnostics(
    double LeastProbability,
    double GreatestProbability,
    double ExtremeShare,
    IReadOnlyList<TermBalance> Balance
)
{
    /// <summary>Describes overlap and balance.</summary>
    public static AssignmentDiagnostics Of(Cohort cohort)
    {
        double[] probabilities = [.. Enumerable.Range(0, cohort.Count).Select(cohort.Assignment.OfTreated)];
        var standard = Standardization.Of(cohort.Adjustment).Apply(cohort.Adjustment);
        double[] Differences(Func<int, double> weight)
        {
            var (sums, totals) = (new RowMatrix(2, standard.Columns), new double[2]);
            for (var i = 0; i < cohort.Count; i++)
            {
                ShortVector.AddScaled(sums[cohort.IsTreated[i] ? 0 : 1], weight(i), standard[i]);
                totals[cohort.IsTreated[i] ? 0 : 1] += weight(i);
            }

            return
            [
                .. Enumerable.Range(0, standard.Columns).Select(c => sums[0][c] / totals[0] - sums[1][c] / totals[1]),
            ];
        }

        var (plain, weighted) = (Differences(_ => 1), Differences(i => 1 / cohort.Assignment.OfOwnArm(i)));
        return new(
            probabilities.Min(),
            probabilities.Max(),
            (double)probabilities.Count(p => p is < 0.05 or > 0.95) / cohort.Count,
            [.. cohort.AdjustmentTerms.Select((term, c) => new TermBalance(term.Name, plain[c], weighted[c]))]
        );
    }
}
