namespace Sojourn.Estimation;

/// <summary>
/// A division of the patients into groups that have no order: the values of a column that may hold codes, such as the
/// sites' numbers, or the combinations of all columns that have only a few values.
/// </summary>
/// <param name="Codes">Each patient's group, from 0.</param>
internal sealed record Levels(string Name, int[] Codes)
{
    /// <summary>As many as a text covariate may have.</summary>
    private const int MostLevels = 100;

    private const int MostValuesToCombine = 8;

    /// <summary>Smaller groups than this, on average, show too little of how they differ.</summary>
    private const int PatientsPerLevel = 8;

    /// <summary>Groups in which a model expects less variance than this are tested together.</summary>
    private const double LeastVariance = 1;

    public int Count { get; } = Codes.Max() + 1;

    /// <summary>Whether they are the values of a text column.</summary>
    public bool IsText { get; private init; }

    public static Levels[] Of(Cohort cohort)
    {
        bool MayHoldCodes(BaselineColumn column) =>
            column.Numbers?.All(number => double.IsNaN(number) || double.IsInteger(number)) ?? true;
        Levels OfColumn(BaselineColumn column) =>
            new(column.Name, Grouping.Numbered(column.Categories().Codes)) { IsText = column.Numbers is null };

        var single = cohort.AdjustedColumns.Where(MayHoldCodes).Select(OfColumn).ToList();
        var few = single.FindAll(levels => levels.Count is > 1 and <= MostValuesToCombine);
        if (few.Count > 1)
        {
            var combined = few.Select(levels => levels.Codes)
                .Aggregate((first, second) => Grouping.Numbered(first.Zip(second)));
            single.Add(new($"the combinations of {string.Join(", ", few.Select(levels => levels.Name))}", combined));
        }

        // Two values are a term like any other.
        var most = Math.Min(MostLevels, cohort.Count / PatientsPerLevel);
        return [.. single.Where(levels => levels.Count > 2 && levels.Count <= most)];
    }

    /// <summary>For each group, whether each patient is in it.</summary>
    public IEnumerable<double[]> Indicators() =>
        Enumerable.Range(0, Count).Select(level => Array.ConvertAll(Codes, code => code == level ? 1.0 : 0));

    /// <summary>
    /// The χ² test that the residuals have mean 0 in every group. It does not allow for the model's terms, which makes
    /// it cautious.
    /// </summary>
    /// <param name="designEffect">What the χ² is divided by.</param>
    public LevelTest Test(Misfit misfit, double designEffect)
    {
        var groups = new (double Sum, double Variance)[Count];
        foreach (var (patient, code) in Codes.Index())
        {
            groups[code].Sum += misfit.Residuals[patient];
            groups[code].Variance += misfit.Variances[patient];
        }

        var isSmall = groups.ToLookup(group => group.Variance < LeastVariance);
        var together = (
            Sum: isSmall[true].Sum(group => group.Sum),
            Variance: isSmall[true].Sum(group => group.Variance)
        );
        var tested = isSmall[false].Append(together).Where(group => group.Variance >= LeastVariance).ToArray();

        // The sixth of the sum keeps a few patients of a rare arm from looking like proof.
        var chiSquare = tested.Sum(group => group.Sum * group.Sum / (group.Variance + Math.Abs(group.Sum) / 6));
        return new(this, chiSquare / designEffect, Math.Max(1, tested.Length - 1));
    }
}

internal sealed record LevelTest(Levels Levels, double ChiSquare, int Freedom)
{
    /// <summary>−log p, rounded so that the processor cannot decide between tests that are equal.</summary>
    public double Evidence => Math.Round(CensoringResiduals.MinusLogP(ChiSquare, Freedom), 6);

    /// <summary>What it has beyond chance.</summary>
    public double Excess => ChiSquare - Freedom;
}
