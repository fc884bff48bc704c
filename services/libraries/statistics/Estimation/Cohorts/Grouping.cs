using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>A cohort's clusters and strata. Both are numbered in the order in which its patients show them.</summary>
internal sealed class Grouping
{
    /// <summary>An arm's variance cannot be estimated from fewer patients or clusters.</summary>
    private const int FewestUnits = 2;

    /// <summary>How often chance alone may leave some stratum without an arm, and the analysis be refused.</summary>
    private const double Level = 1e-4;

    /// <summary>Pooled strata that hold under this share of the patients can do little harm.</summary>
    private const double MaterialShare = 0.05;

    private readonly Arms arms;
    private readonly BaselineColumn[] strata;

    public Grouping(Trial trial, Arms arms, CohortSettings settings)
    {
        this.arms = arms;
        if (settings.Cluster is { } cluster)
            ClusterOf = Clusters(trial, trial.Column(cluster).Select(arms.Members));

        strata = [.. settings.Strata.Select(name => trial.Column(name).Select(arms.Members))];
        if (strata is [])
            return;
        var combinations = Everyone.Select(StratumName);
        StratumOf = Numbered(combinations);
        if (settings.Propensity != Propensity.Observed)
            return;

        // A stratum can be a unit only if it cuts no cluster in two.
        var holdWholeUnits = Everyone
            .GroupBy(UnitOf)
            .All(unit => unit.DistinctBy(patient => StratumOf[patient]).Count() == 1);
        (StratumOf, Warning) = WithSmallStrataPooled(StratumOf, fewest: holdWholeUnits ? 1 : FewestUnits);
        if (holdWholeUnits)
            ClusterOf = WithSmallStrataAsUnits(StratumOf);
    }

    /// <summary>
    /// Null without clusters. A stratum with a single unit in some arm, as a matched pair is, counts as one.
    /// </summary>
    public int[]? ClusterOf { get; private set; }

    /// <summary>Null without strata.</summary>
    public int[]? StratumOf { get; }

    public string? Warning { get; }

    /// <summary>Whether most patients are in clusters that have only one arm.</summary>
    public bool AreAssignedWhole =>
        2 * Everyone.GroupBy(UnitOf).Where(unit => unit.DistinctBy(arms.LabelOf).Count() == 1).Sum(unit => unit.Count())
        > arms.Members.Length;

    private IEnumerable<int> Everyone => Enumerable.Range(0, arms.Members.Length);

    /// <summary>A patient's cluster, or without clusters the patient.</summary>
    public int UnitOf(int patient) => ClusterOf?[patient] ?? patient;

    /// <summary>The number of units in the arm that has fewest among some patients.</summary>
    public int FewestUnitsInAnArm(IEnumerable<int> patients) => arms.Indices.Min(arm => UnitsIn(arm, patients));

    public Grouping WithoutClusters()
    {
        var copy = (Grouping)MemberwiseClone();
        copy.ClusterOf = null;
        return copy;
    }

    /// <summary>Each key's number, from 0, in the order in which they first come.</summary>
    public static int[] Numbered<T>(IEnumerable<T> keys)
        where T : notnull
    {
        Dictionary<T, int> numbers = [];
        return [.. keys.Select(key => numbers.TryAdd(key, numbers.Count) ? numbers.Count - 1 : numbers[key])];
    }

    private int UnitsIn(int? arm, IEnumerable<int> patients) =>
        patients.Where(patient => arm is null || arms.OfPatient[patient] == arm).Select(UnitOf).Distinct().Count();

    private string StratumName(int patient) =>
        string.Join(
            " and ",
            strata.Select(column =>
                column.Text(patient) is { } text ? $"{column.Name} = {text}" : $"{column.Name} missing"
            )
        );

    private int[] Clusters(Trial trial, BaselineColumn column)
    {
        var codes = column.Categories().Codes;
        if (Array.IndexOf(codes, -1) is >= 0 and var without)
        {
            var id = trial.Ids[arms.Members[without]];
            throw new InputException($"Patient {id} has no value of '{column.Name}', which is the `cluster`.", id);
        }

        foreach (var (arm, label) in arms.Labels.Index())
        {
            if (codes.Where((_, patient) => arms.OfPatient[patient] == arm).Distinct().Count() < FewestUnits)
            {
                throw new InputException(
                    $"All patients of the arm '{label}' have the same '{column.Name}', which is the `cluster`. "
                        + "With one cluster in an arm, the data cannot tell the treatment from the cluster."
                );
            }
        }

        return Numbered(codes);
    }

    /// <summary>
    /// Their variance cannot be seen within them, so it is taken from how they differ from the others.
    /// </summary>
    private int[]? WithSmallStrataAsUnits(int[] stratumOf)
    {
        var members = Everyone.GroupBy(patient => stratumOf[patient]);
        var small = members
            .Where(stratum => FewestUnitsInAnArm(stratum) < FewestUnits)
            .Select(stratum => stratum.Key)
            .ToHashSet();
        if (small.Count == 0)
            return ClusterOf;
        var units = Numbered(Everyone.Select(i => small.Contains(stratumOf[i]) ? ~stratumOf[i] : UnitOf(i)));
        if (units.Max() + 1 < FewestUnits)
        {
            throw new InputException(
                "These `strata` leave a single group of patients, from which no variance can be estimated."
            );
        }

        return units;
    }

    /// <summary>
    /// Those with too few units in some arm become one, with the next smallest if they are still too few.
    /// </summary>
    private (int[] StratumOf, string? Warning) WithSmallStrataPooled(int[] stratumOf, int fewest)
    {
        var members = Everyone.ToLookup(patient => stratumOf[patient]);
        var isSmall = members.ToLookup(stratum => FewestUnitsInAnArm(stratum) < fewest);
        var pooled = isSmall[true].ToList();
        if (pooled.Count == 0)
            return (stratumOf, null);

        RequireEveryArmOffered(pooled, members.Count);
        int[] together = [.. pooled.SelectMany(stratum => stratum)];
        if (together.Length > MaterialShare * stratumOf.Length)
            RequireOneRatio(members);

        var small = pooled.Count;
        if (FewestUnitsInAnArm(together) < fewest)
            pooled.Add(isSmall[false].MinBy(stratum => stratum.Count())!);

        var keys = pooled.Select(stratum => stratum.Key).ToHashSet();
        var warning =
            $"Of the {members.Count:N0} strata, {small:N0} had too few "
            + $"{(ClusterOf is null ? "patients" : "clusters")} in some "
            + $"arm, so {pooled.Count:N0} are analysed as one. That assumes that they all had the same ratio of the "
            + "arms.";
        return (Numbered(stratumOf.Select(stratum => keys.Contains(stratum) ? -1 : stratum)), warning);
    }

    /// <summary>To pool a stratum that never offered some arm would compare unlike patients.</summary>
    private void RequireEveryArmOffered(List<IGrouping<int, int>> small, int strataCount)
    {
        foreach (var (arm, label) in arms.Labels.Index())
        {
            var share = ShareOf(arm);
            bool IsNotOffered(IEnumerable<int> stratum) =>
                UnitsIn(arm, stratum) == 0 && Math.Pow(1 - share, UnitsIn(arm: null, stratum)) < Level / strataCount;

            if (small.Find(IsNotOffered) is { } lacking)
            {
                throw new InputException(
                    $"None of the {Names.Count(lacking.Count(), "patient")} with {StratumName(lacking.First())} is in "
                        + $"the arm '{label}', so they cannot have been randomised within these `strata`. Leave those "
                        + "patients out, or if whole groups were randomised, name the column as the `cluster`."
                );
            }
        }
    }

    /// <summary>So would pooling where the strata plainly have different ratios, by Pearson's χ² test.</summary>
    private void RequireOneRatio(ILookup<int, int> members)
    {
        var chiSquare = 0.0;
        foreach (var arm in arms.Indices)
        {
            var share = ShareOf(arm);
            foreach (var stratum in members)
            {
                var expected = share * UnitsIn(arm: null, stratum);
                chiSquare += Math.Pow(UnitsIn(arm, stratum) - expected, 2) / expected;
            }
        }

        if (CensoringResiduals.MinusLogP(chiSquare, (members.Count - 1) * (arms.Count - 1)) > -Math.Log(Level))
        {
            throw new InputException(
                "The ratio of the arms differs between these `strata`, and many of them are too small to show their "
                    + "own. "
                    + "Name only the columns that set the ratio, or give each patient's chance in a `propensityColumn`."
            );
        }
    }

    private double ShareOf(int arm) => (double)UnitsIn(arm, Everyone) / UnitsIn(arm: null, Everyone);
}
