namespace Sojourn.Estimation;

/// <summary>
/// The clusters, or in a stratified trial the patients, as they bear on the variance of an estimate from some patients.
/// </summary>
internal sealed class IndependentUnits
{
    /// <summary>A unit that is all of its arm has no residual to enlarge.</summary>
    private const double GreatestLeverage = 0.99;

    /// <summary>The degrees of freedom take two patients of a cluster to have this correlation, a usual one.</summary>
    private const double UsualCorrelation = 0.05;

    private readonly Grouping grouping;

    // For each unit, 1/√(1 − leverage).
    private readonly double[] inflations;

    /// <param name="patients">Those whom the estimate averages over.</param>
    public IndependentUnits(Arms arms, Grouping grouping, int[] patients)
    {
        this.grouping = grouping;
        int[] everyone = [.. Enumerable.Range(0, arms.Members.Length)];
        var units = everyone.Max(grouping.UnitOf) + 1;
        var ofArms = SharesOfCells(patients, patient => arms.OfPatient[patient]);
        var leverages = new double[units];
        foreach (var each in ofArms)
            leverages[each.Unit] = Math.Clamp(each.Share, leverages[each.Unit], GreatestLeverage);
        foreach (var (unit, leverage) in LeveragesInStrata(arms, everyone))
            leverages[unit] = Math.Clamp(leverage, leverages[unit], GreatestLeverage);
        inflations = Array.ConvertAll(leverages, leverage => 1 / Math.Sqrt(1 - leverage));
        if (grouping.ClusterOf is null)
            return;

        var pairs = arms.Indices.SelectMany(second => Enumerable.Range(0, second), (first, second) => (first, second));
        DegreesOfFreedom = pairs.Min(pair =>
            FreedomOf(ofArms.Where(each => each.Cell == pair.first || each.Cell == pair.second))
        );
    }

    /// <summary>
    /// Those of the two arms that have fewest. With like clusters they are their number, less two if each is in one arm
    /// and otherwise less one. Null for single patients.
    /// </summary>
    public double? DegreesOfFreedom { get; }

    public int Count => inflations.Length;

    /// <summary>
    /// Each unit's sum of its patients' values. A unit pulls the mean of its arm and stratum towards itself, by its
    /// share of them, which is its leverage. The sum is enlarged to make up for that (Bell and McCaffrey, 2002).
    /// </summary>
    public double[] Totals(double[] byPatient)
    {
        var totals = new double[Count];
        for (var patient = 0; patient < byPatient.Length; patient++)
        {
            var unit = grouping.UnitOf(patient);
            totals[unit] += inflations[unit] * byPatient[patient];
        }

        return totals;
    }

    /// <summary>The same for several values of some of the patients, as units × values.</summary>
    public RowMatrix Totals(int[] patients, RowMatrix values)
    {
        var totals = new RowMatrix(Count, values.Columns);
        foreach (var (row, unit) in patients.Select(grouping.UnitOf).Index())
            ShortVector.AddScaled(totals[unit], inflations[unit], values[row]);
        return totals;
    }

    /// <summary>
    /// Satterthwaite's, from the part that each cluster would have in the variance of a difference. So a few large
    /// clusters, or an arm with few, count for little.
    /// </summary>
    private static double FreedomOf(IEnumerable<CellShare> shares)
    {
        var variance = 0.0;
        var spread = 0.0;
        foreach (var cluster in shares.GroupBy(each => each.Unit))
        {
            var part = cluster.Sum(each =>
                each.Share * each.Share * (UsualCorrelation + (1 - UsualCorrelation) / each.Patients)
            );
            variance += part;
            spread += part * part / (1 - Math.Min(GreatestLeverage, cluster.Max(each => each.Share)));
        }

        return spread > 0 ? Math.Max(1, variance * variance / spread) : 1;
    }

    /// <summary>
    /// Of what a unit takes from its arm's residuals in a stratum, that arm's share comes back in the stratum's own
    /// difference. A unit that is all of its arm there is the whole stratum, and keeps its total.
    /// </summary>
    private IEnumerable<(int Unit, double Leverage)> LeveragesInStrata(Arms arms, int[] everyone)
    {
        if (grouping.StratumOf is not { } stratumOf)
            return [];
        var sizes = stratumOf.CountBy(stratum => stratum).ToDictionary();
        double ShareOfArm(CellShare each) => each.Patients / each.Share / sizes[each.Cell / arms.Count];

        var shares = SharesOfCells(everyone, patient => stratumOf[patient] * arms.Count + arms.OfPatient[patient]);
        return shares.Where(each => each.Share < 1).Select(each => (each.Unit, each.Share * (1 - ShareOfArm(each))));
    }

    private CellShare[] SharesOfCells(int[] patients, Func<int, int> cellOf)
    {
        var sizes = patients.CountBy(cellOf).ToDictionary();
        var counts = patients.CountBy(patient => (Unit: grouping.UnitOf(patient), Cell: cellOf(patient)));
        return
        [
            .. counts.Select(each => new CellShare(
                each.Key.Unit,
                each.Key.Cell,
                each.Value,
                (double)each.Value / sizes[each.Key.Cell]
            )),
        ];
    }

    /// <summary>A unit's share of the patients of a cell, which is an arm, or an arm within a stratum.</summary>
    private readonly record struct CellShare(int Unit, int Cell, int Patients, double Share);
}
