using MathNet.Numerics;
using MathNet.Numerics.Statistics;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// Finds patients who stand in the data more than once, under different ids. With few covariates and rounded times many
/// are alike by chance, so copies are reported only if far more pairs agree in both their history and their baseline
/// than the numbers that agree in each would give. Censored times are no evidence, as a closing date gives many the
/// same.
/// </summary>
internal sealed class CopiedPatients
{
    /// <summary>
    /// The covariates bear on the times, which may raise the pairs that agree by chance by this factor.
    /// </summary>
    private const double Dependence = 4;

    private const double Level = 1e-4;

    /// <summary>Copies matter if they raise the variance of a mean by this share.</summary>
    private const double MaterialShare = 0.05;

    /// <summary>A column outside the analysis that follows the time this closely may itself be an outcome.</summary>
    private const double OutcomeCorrelation = 0.3;

    private const int MostNamedGroups = 5;
    private const int MostNamedInAGroup = 4;

    private readonly Cohort cohort;
    private readonly Trial trial;

    public CopiedPatients(Cohort cohort)
    {
        this.cohort = cohort;
        trial = cohort.Trial;
        var analysed = cohort.AdjustedColumns;
        var alike = Alike(analysed);
        if (alike is [] || AreBeyondChance(alike, analysed) || AreStacked(alike))
        {
            Groups = alike;
            return;
        }

        // The analysed columns may be too few to tell. The others are less safe, so they count only for many copies.
        BaselineColumn[] all = [.. analysed, .. OtherColumns()];
        alike = all.Length > analysed.Length ? Alike(all) : [];
        Groups = Inflation(alike) > 2 * MaterialShare && AreBeyondChance(alike, all) ? alike : [];
    }

    /// <summary>The patients of each group are copies of one.</summary>
    public int[][] Groups { get; }

    public bool Matter => Inflation(Groups) > MaterialShare;

    /// <summary>The share by which a standard error is too small.</summary>
    public double ShareOfErrorMissed => Math.Sqrt(1 + Inflation(Groups)) - 1;

    /// <summary>
    /// It has no ids, since whoever may read a result need not be allowed to see its patients. Null without copies.
    /// </summary>
    public string? Warning() =>
        Groups is []
            ? null
            : $"{Names.Count(Groups.Sum(group => group.Length), "patient")} seem to be copies of {Groups.Length:N0}: "
                + "they have the same arm, baseline values and history, far more often than chance explains.";

    /// <summary>A sentence with the ids of the largest groups; null without copies.</summary>
    public string? Named()
    {
        if (Groups is [])
            return null;
        var ids = Groups.Select(group => group.Select(cohort.PatientId).Order(StringComparer.Ordinal).ToArray());
        var largest = ids.OrderByDescending(group => group.Length).ThenBy(group => group[0], StringComparer.Ordinal);
        var named = largest
            .Take(MostNamedGroups)
            .Select(group =>
                string.Join(" = ", group.Take(MostNamedInAGroup)) + (group.Length > MostNamedInAGroup ? " = …" : "")
            );
        var more = Groups.Length > MostNamedGroups ? $"; and {Groups.Length - MostNamedGroups:N0} more groups" : "";
        return $"These patients seem to be copies of each other: {string.Join("; ", named)}{more}.";
    }

    /// <summary>k copies count as k patients, but vary as k² would.</summary>
    private double Inflation(int[][] groups) =>
        2 * groups.Sum(group => Fingerprints.Pairs(group.Length)) / cohort.Count;

    private int Member(int patient) => cohort.Arms.Members[patient];

    /// <summary>Copies within one cluster are allowed for already.</summary>
    private int[][] Alike(BaselineColumn[] columns)
    {
        var everyone = cohort.PatientsIn(arm: null);
        var keys = Array.ConvertAll(everyone, i =>
            SeededRandom.Mix(
                Fingerprints.OfHistory(trial, Member(i)) + (ulong)cohort.ArmOf[i],
                Fingerprints.OfValues(columns, i)
            )
        );
        HashSet<ulong> seen = new(keys.Length);
        var repeated = keys.Where(key => !seen.Add(key)).ToHashSet();
        var groups = everyone.Where(i => repeated.Contains(keys[i])).GroupBy(i => keys[i]);
        return
        [
            .. groups
                .Select(group => group.DistinctBy(cohort.Grouping.UnitOf).ToArray())
                .Where(group => group.Length > 1),
        ];
    }

    /// <summary>
    /// Whether the groups have sizes that no sample of independent patients gives, as when a file was appended to
    /// itself. Whatever their distribution, the numbers fₖ of groups with k patients have about fₖ² ≤ fₖ₋₁·fₖ₊₁·(k +
    /// 1)/k, by Cauchy–Schwarz. Nor do many sizes all have a common divisor.
    /// </summary>
    private bool AreStacked(int[][] alike)
    {
        var bySize = alike.CountBy(group => group.Length).ToDictionary();
        bySize[1] = cohort.Sampling.IsClustered ? cohort.Count : cohort.Count - alike.Sum(group => group.Length);

        // The root of a count has a deviation of a half, so this is four of them.
        const double margin = 2;
        double Root(int size) => Math.Sqrt(bySize.GetValueOrDefault(size));
        bool IsTooCommon(int k) =>
            Root(k) > margin
            && Math.Pow(Root(k) - margin, 2)
                > (Root(k - 1) + margin) * (Root(k + 1) + margin) * Math.Sqrt((k + 1.0) / k);

        var divisor = alike.Aggregate(0L, (common, group) => Euclid.GreatestCommonDivisor(common, group.Length));
        return bySize.Keys.Any(size => size > 1 && IsTooCommon(size))
            || (bySize[1] == 0 && Math.Pow(divisor, -alike.Length) < Level * Level);
    }

    private bool AreBeyondChance(int[][] alike, BaselineColumn[] columns)
    {
        bool HasChange(int patient) => trial.Paths.ChangesState(Member(patient));
        double PairsByChance(int arm)
        {
            var patients = Array.FindAll(cohort.PatientsIn(arm), HasChange);
            var ofTimes = Fingerprints.EqualPairs(patients.Select(i => Fingerprints.OfChanges(trial, Member(i))));
            var ofValues = Fingerprints.EqualPairs(patients.Select(i => Fingerprints.OfValues(columns, i)));
            return ofTimes * ofValues / Math.Max(1, Fingerprints.Pairs(patients.Length));
        }

        // This is the upper tail of a Poisson distribution.
        var surplus = alike.Where(group => HasChange(group[0])).Sum(group => group.Length - 1);
        var expected = Dependence * cohort.Arms.Indices.Sum(PairsByChance);
        return surplus > 0 && SpecialFunctions.GammaLowerRegularized(surplus, expected) < Level;
    }

    /// <summary>The trial's columns, but for those that number the rows or may hold an outcome.</summary>
    private IEnumerable<BaselineColumn> OtherColumns()
    {
        var ends = Array.ConvertAll(cohort.Arms.Members, member => trial.LastContacts[member]);
        bool FollowsTime(BaselineColumn column)
        {
            var known = (column.Numbers ?? []).Zip(ends).Where(pair => !double.IsNaN(pair.First)).ToArray();
            var correlation = Correlation.Pearson(known.Select(pair => pair.First), known.Select(pair => pair.Second));
            return Math.Abs(correlation) > OutcomeCorrelation;
        }

        bool NumbersRows(BaselineColumn column) =>
            (column.Numbers?.Distinct().Count() ?? column.Texts!.Distinct().Count()) == column.Count;

        var others = trial.Columns.Where(column => column.Name != cohort.Arms.Column);
        return others
            .Select(column => column.Select(cohort.Arms.Members))
            .Where(column => !FollowsTime(column) && !NumbersRows(column));
    }
}
