using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// How far a term differs between the arms: the treated mean less the control mean, in standard deviations.
/// </summary>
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
    private const double LowProbability = 0.05;
    private const double HighProbability = 0.95;

    /// <summary>Describes overlap and balance.</summary>
    public static AssignmentDiagnostics Of(Cohort cohort)
    {
        double[] probabilities = [.. Enumerable.Range(0, cohort.Count).Select(cohort.Assignment.OfTreated)];
        var extreme = probabilities.Count(probability => probability is < LowProbability or > HighProbability);

        var standard = Standardization.Of(cohort.Adjustment).Apply(cohort.Adjustment);
        var plain = Differences(cohort, standard, _ => 1);
        var weighted = Differences(cohort, standard, patient => 1 / cohort.Assignment.OfOwnArm(patient));
        var balance = cohort.AdjustmentTerms.Select((term, c) => new TermBalance(term.Name, plain[c], weighted[c]));
        return new(probabilities.Min(), probabilities.Max(), (double)extreme / cohort.Count, [.. balance]);
    }

    /// <summary>For each term, its weighted mean in the treated arm less that in the control arm.</summary>
    private static double[] Differences(Cohort cohort, RowMatrix terms, Func<int, double> weightOf)
    {
        var sums = new RowMatrix(cohort.Arms.Count, terms.Columns);
        var totals = new double[cohort.Arms.Count];
        for (var patient = 0; patient < cohort.Count; patient++)
        {
            var arm = cohort.ArmOf[patient];
            ShortVector.AddScaled(sums[arm], weightOf(patient), terms[patient]);
            totals[arm] += weightOf(patient);
        }

        double Mean(int arm, int term) => sums[arm][term] / totals[arm];
        return
        [
            .. Enumerable
                .Range(0, terms.Columns)
                .Select(term => Mean(Arms.TreatedIndex, term) - Mean(Arms.ControlIndex, term)),
        ];
    }
}
