namespace Sojourn.Estimation;

/// <summary>
/// How far a term differs between the arms: the treated mean less the control mean, in standard deviations.
/// </summary>
/// <param name="Term">The term's name.</param>
/// <param name="Unweighted">As observed.</param>
/// <param name="Weighted">After each patient is weighted by the inverse probability of their arm.</param>
public sealed record TermBalance(string Term, double Unweighted, double Weighted)
{
    /// <summary>
    /// The term's mean in the <see cref="TargetPopulation"/>, in its own units; null if that is all patients.
    /// </summary>
    public double? TargetMean { get; init; }

    /// <summary>Its mean in all patients, where there is such a target.</summary>
    public double? Mean { get; init; }
}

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
    /// <summary>A probability is extreme below this share of an even one, which for two arms is 0.05.</summary>
    internal const double ExtremeShareOfEven = 0.1;

    /// <summary>Describes overlap and balance.</summary>
    public static AssignmentDiagnostics Of(Cohort cohort)
    {
        var everyone = cohort.PatientsIn(arm: null);
        double[] OfArm(int arm) =>
            Array.ConvertAll(everyone, patient => cohort.PropensityModel.Probability(patient, arm));

        // Of two arms only the treated one's probabilities are given, and of more those of all.
        var byArm = cohort.Arms.Indices.Select(OfArm).ToArray();
        double[] probabilities = [.. byArm.Take(cohort.Arms.Contrasts.Count).SelectMany(ofArm => ofArm)];
        var least = ExtremeShareOfEven / cohort.Arms.Count;
        var extreme = everyone.Count(patient => Array.Exists(byArm, ofArm => ofArm[patient] < least));

        var standard = Standardization.Of(cohort.Adjustment).Apply(cohort.Adjustment);
        var plain = Differences(cohort, standard, _ => 1);
        var weighted = Differences(cohort, standard, patient => 1 / cohort.PropensityModel.InverseWeight(patient));
        var balance = cohort.AdjustmentTerms.Select(
            (term, c) => WithMeans(new(term.Name, plain[c], weighted[c]), cohort, c)
        );
        return new(probabilities.Min(), probabilities.Max(), (double)extreme / cohort.Count, [.. balance]);
    }

    private static TermBalance WithMeans(TermBalance balance, Cohort cohort, int term)
    {
        var target = cohort.PropensityModel.Target;
        if (target.Kind == TargetPopulation.All)
            return balance;
        var values = cohort.Adjustment.Column(term);
        var inTarget = values.Select((value, patient) => target.Membership(patient) * value).Average();
        return balance with { Mean = values.Average(), TargetMean = inTarget };
    }

    /// <summary>
    /// For each term, its weighted mean in the treated arm less that in the control arm. With more arms, it is the
    /// greatest mean less the least.
    /// </summary>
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

        double Difference(int term)
        {
            double[] means = [.. cohort.Arms.Indices.Select(arm => sums[arm][term] / totals[arm])];
            return means is [var treated, var control] ? treated - control : means.Max() - means.Min();
        }

        return [.. Enumerable.Range(0, terms.Columns).Select(Difference)];
    }
}
