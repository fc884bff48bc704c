using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>A cohort's clusters and strata. Both are numbered in the order in which its patients show them.</summary>
internal sealed class Grouping
{
    /// <summary>An arm's variance cannot be estimated from fewer patients or clusters.</summary>
    private const int FewestUnits = 2;

    /// <summary>How often chance alone may leave some stratum without an arm, and the analysis be refused.</summary>
    private const double Level = 1e-4;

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
        var combinations = Enumerable.Range(0, arms.Members.Length).Select(StratumName);
        StratumOf = Numbered(combinations);
        if (settings.Propensity == Propensity.Observed)
            (StratumOf, Warning) = WithSmallStrataPooled(StratumOf);
    }

    /// <summary>Null without clusters.</summary>
    public int[]? ClusterOf { get; }

    /// <summary>Null without strata.</summary>
    public int[]? StratumOf { get; }

    public string? Warning { get; }

    /// <summary>A patient's cluster, or without clusters the patient.</summary>
    public int UnitOf(int patient) => ClusterOf?[patient] ?? patient;

    /// <summary>The number of units in the arm that has fewest among some patients.</summary>
    public int FewestUnitsInAnArm(IEnumerable<int> patients) => arms.Indices.Min(arm => UnitsIn(arm, patients));

    private static int[] Numbered<T>(IEnumerable<T> keys)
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
    /// Those with too few units in some arm become one, with the next smallest if they are still too few.
    /// </summary>
    private (int[] StratumOf, string? Warning) WithSmallStrataPooled(int[] stratumOf)
    {
        var members = Enumerable.Range(0, stratumOf.Length).ToLookup(patient => stratumOf[patient]);
        var isSmall = members.ToLookup(stratum => FewestUnitsInAnArm(stratum) < FewestUnits);
        var pooled = isSmall[true].ToList();
        if (pooled.Count == 0)
            return (stratumOf, null);

        RequireEveryArmOffered(pooled, members.Count);
        var small = pooled.Count;
        var together = pooled.SelectMany(stratum => stratum).ToArray();
        if (FewestUnitsInAnArm(together) < FewestUnits)
            pooled.Add(isSmall[false].MinBy(stratum => stratum.Count())!);

        var keys = pooled.Select(stratum => stratum.Key).ToHashSet();
        var warning =
            $"Of the {members.Count:N0} strata, {small:N0} had fewer than {FewestUnits} "
            + $"{(ClusterOf is null ? "patients" : "clusters")} in some arm, so {pooled.Count:N0} are analysed as one. "
            + "That assumes that they all had the same ratio of the arms.";
        return (Numbered(stratumOf.Select(stratum => keys.Contains(stratum) ? -1 : stratum)), warning);
    }

    /// <summary>To pool a stratum that never offered some arm would compare unlike patients.</summary>
    private void RequireEveryArmOffered(List<IGrouping<int, int>> small, int strataCount)
    {
        var everyone = Enumerable.Range(0, arms.Members.Length);
        foreach (var (arm, label) in arms.Labels.Index())
        {
            var share = (double)UnitsIn(arm, everyone) / UnitsIn(arm: null, everyone);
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
}
