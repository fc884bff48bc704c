using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>The mean gain from treatment among the patients who have some values of one covariate.</summary>
/// <param name="Group">Such as "sex = male" or "age ≤ 61".</param>
/// <param name="Gain">Null if an arm has too few of them.</param>
internal sealed record SubgroupGain(string Covariate, string Group, int Patients, ValueEstimate? Gain);

/// <summary>The usual subgroup analysis, on scores: each covariate by its levels, or in thirds.</summary>
internal static class SubgroupGains
{
    /// <summary>A number with more values than this is cut into thirds.</summary>
    private const int MostSingleValues = 4;

    private const int Parts = 3;

    /// <summary>A subgroup within one or two sites shows next to nothing of how sites vary.</summary>
    private const int FewestClustersInAnArm = 3;

    public static SubgroupGain[] Of(PolicyEvaluator everyone)
    {
        var cohort = everyone.Cohort;
        List<SubgroupGain> found = [];
        foreach (var covariate in cohort.Encoding.Covariates)
        {
            var column = cohort.Trial.Column(covariate.Name).Select(cohort.Arms.Members);
            var (names, groupOf) = Groups(column);
            var members = Enumerable.Range(0, cohort.Count).ToLookup(patient => groupOf[patient]);
            foreach (var (group, name) in names.Index().Append((-1, $"{column.Name} missing")))
            {
                int[] patients = [.. members[group]];
                if (patients.Length > 0)
                    found.Add(new(column.Name, name, patients.Length, MeanGain(everyone with { Patients = patients })));
            }
        }

        return [.. found];
    }

    private static ValueEstimate? MeanGain(PolicyEvaluator subgroup)
    {
        var cohort = subgroup.Cohort;
        var smallestArm = cohort.Arms.Indices.Min(arm =>
            subgroup.Patients.Count(patient => cohort.ArmOf[patient] == arm)
        );
        var isTooSmall =
            smallestArm < SequentialValidation.FewestInAnArm
            || cohort.Grouping.FewestUnitsInAnArm(subgroup.Patients) < FewestClustersInAnArm;
        return isTooSmall ? null : subgroup.EachArm().Difference.Pointwise;
    }

    /// <summary>The groups' names, and each patient's group; −1 if their value is missing.</summary>
    private static (string[] Names, int[] GroupOf) Groups(BaselineColumn column)
    {
        var sorted = Array.FindAll(column.Numbers ?? [], number => !double.IsNaN(number));
        if (sorted.Distinct().Take(MostSingleValues + 1).Count() <= MostSingleValues)
        {
            var (levels, codes) = column.Categories();
            return (Array.ConvertAll(levels, level => $"{column.Name} = {level}"), codes);
        }

        Array.Sort(sorted);
        var belowGreatest = sorted.Last(number => number < sorted[^1]);
        var thirds = Enumerable.Range(1, Parts - 1).Select(part => sorted[(long)part * sorted.Length / Parts - 1]);
        double[] cuts = [.. thirds.Select(cut => Math.Min(cut, belowGreatest)).Distinct()];
        var labels = Array.ConvertAll(cuts, NumberText.Brief);
        string[] names =
        [
            $"{column.Name} ≤ {labels[0]}",
            .. labels.Zip(labels[1..], (lower, upper) => $"{lower} < {column.Name} ≤ {upper}"),
            $"{column.Name} > {labels[^1]}",
        ];
        return (
            names,
            Array.ConvertAll(column.Numbers!, number => double.IsNaN(number) ? -1 : TermBins.BinOf(cuts, number))
        );
    }
}
