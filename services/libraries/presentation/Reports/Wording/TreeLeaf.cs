namespace Sojourn.Reports;

/// <summary>A leaf of a tree rule, in words.</summary>
/// <param name="Condition">What leads to the leaf, such as "age > 60 and sex is male"; empty without splits.</param>
/// <param name="Arm">The label of the arm that its patients get.</param>
/// <param name="Share">Its share of the trial's patients.</param>
internal sealed record TreeLeaf(string Condition, string Arm, double Share)
{
    /// <summary>As in ArmChoice.Treats, a gain of 0 means the treated arm, whatever the rounding.</summary>
    private const double TieTolerance = 1e-6;

    /// <summary>The indicator of a missing age is called missing(age).</summary>
    private const string MissingMark = "missing(";

    /// <summary>A tree's leaves, with the lower side of each split first.</summary>
    public static IEnumerable<TreeLeaf> AllOf(V1.TreeNode tree, Wording words) => Below(tree, [], words.Labels);

    private static IEnumerable<TreeLeaf> Below(V1.TreeNode node, TermRange[] path, string[] labels)
    {
        var isLeaf = node.Term is "";
        if (isLeaf)
        {
            var ofTwo = node.Gain > -TieTolerance ? labels[0] : labels[1];
            return [new(Describe(path), node.Arm is "" ? ofTwo : node.Arm, node.Share)];
        }

        var lowerSide = new TermRange(node.Term, double.NegativeInfinity, node.Threshold);
        var upperSide = new TermRange(node.Term, node.Threshold, double.PositiveInfinity);
        return
        [
            .. Below(node.AtMost, [.. path, lowerSide], labels),
            .. Below(node.Above, [.. path, upperSide], labels),
        ];
    }

    /// <summary>Several splits on one term are told as one range.</summary>
    private static string Describe(TermRange[] path)
    {
        var ranges = path.GroupBy(split => split.Term)
            .Select(splits => new TermRange(
                splits.Key,
                Above: splits.Max(split => split.Above),
                AtMost: splits.Min(split => split.AtMost)
            ));
        return string.Join(" and ", ranges.Select(range => range.InWords()));
    }

    /// <summary>The patients whose term lies in (Above, AtMost]. One of the ends may be infinite.</summary>
    private sealed record TermRange(string Term, double Above, double AtMost)
    {
        public string InWords()
        {
            var hasLowerEnd = double.IsFinite(Above);
            if (hasLowerEnd && double.IsFinite(AtMost))
                return $"{Above} < {Term} ≤ {AtMost}";

            // A term column=level, outside an interaction, is 0 or 1. A split between those asks about the level.
            var threshold = hasLowerEnd ? Above : AtMost;
            var splitsIndicator = !Term.Contains(':') && threshold is >= 0 and < 1;
            if (splitsIndicator && Term.StartsWith(MissingMark, StringComparison.Ordinal) && Term.EndsWith(')'))
                return $"{Term[MissingMark.Length..^1]} is {(hasLowerEnd ? "missing" : "known")}";
            if (splitsIndicator && Term.Split('=', 2) is [var column, var level])
                return hasLowerEnd ? $"{column} is {level}" : $"{column} is not {level}";

            return hasLowerEnd ? $"{Term} > {Above}" : $"{Term} ≤ {AtMost}";
        }
    }
}
